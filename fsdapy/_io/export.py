"""Results and tables in the plain forms that other programs read: JSON and CSV."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fsdapy._io.atomic import replacing
from fsdapy._io.readers.numbers import is_number

if TYPE_CHECKING:
    import pandas as pd


def to_json(value: Any) -> Any:
    """Return a value as strict JSON allows it: NaN is null, and infinities are "Inf" and "-Inf"."""
    if isinstance(value, np.ndarray | np.generic):
        plain = value.dtype.kind in "biu" or (value.dtype.kind == "f" and np.isfinite(value).all())
        return value.tolist() if plain else to_json(value.tolist())
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Inf" if value > 0 else "-Inf"
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(name): to_json(item) for name, item in value.items()}
    if hasattr(value, "_asdict"):
        return to_json(value._asdict())
    if hasattr(value, "columns"):
        return to_json(value.to_dict("split"))
    return [to_json(item) for item in value]


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table whose numbers are exact, and whose text a spreadsheet shows as text."""
    import pandas as pd

    columns = [[_as_text(str(name)), *_cells(column)] for name, column in table.items()]
    if not table.index.equals(pd.RangeIndex(len(table))):
        columns.insert(0, ["", *_cells(table.index.to_series())])
    buffer = io.StringIO()
    delimiter = "," if path.suffix.lower() == ".csv" else "\t"
    csv.writer(buffer, delimiter=delimiter).writerows(zip(*columns, strict=True))
    text = buffer.getvalue()
    with replacing(path) as stream:
        # Without a byte-order mark, Excel takes UTF-8 for a code page.
        stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _cells(column: pd.Series) -> list[str]:
    write = _as_number if column.dtype.kind in "iuf" else _as_text
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if absent else write(str(value)) for value, absent in pairs]


def _as_number(text: str) -> str:
    return text.removesuffix(".0")


def _as_text(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    runs = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if runs and not is_number(text) else text
