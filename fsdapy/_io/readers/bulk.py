"""Read a long text file with pandas's compiled parser, if it goes on as it began.

pandas pads short rows and lets an open quote swallow lines, both without a word. So its
result is accepted only when counts of lines and separators rule that out. Whatever is
irregular is left to the cell-by-cell reader, which can say where the trouble is.
"""

from __future__ import annotations

import io
import re
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from fsdapy._io.readers import numbers
from fsdapy._io.readers.layout import TOTAL, Layout
from fsdapy._io.readers.source import Source

if TYPE_CHECKING:
    import pandas as pd

_COMMENT = re.compile(rb"\n *[#%]+[ \t]")
_BLOCK = 1 << 18


def read_in_bulk(
    data: bytes, sep: str, decimal: str, head: Layout, sample: pd.DataFrame, source: Source
) -> pd.DataFrame | None:
    """Read `data` as its first lines were read, into `sample`; return None if in doubt."""
    lines = [row.line for row in head.body]
    if source.missing or not sep.isascii() or any(line >= lines[0] for line in source.skip):
        return None
    tail = data[-1000:]
    start, end = 0, len(data) - len(tail) + len(tail.rstrip(b"\n"))
    for _ in range(lines[0] - 1):
        start = data.index(b"\n", start) + 1
    count, width = _count(data, "\n", start, end) + 1, len(head.names)
    source.check_shape(count, width)
    if any(mark in data and _COMMENT.search(data, start - 1) for mark in (b"#", b"%")):
        return None

    named_rows = width - sample.shape[1]
    is_text = [
        dtype != np.float64 for dtype in [sample.index.dtype] * named_rows + [*sample.dtypes]
    ]
    if named_rows and sample.index.dtype.kind == "i":
        is_text[0] = False
    dtypes = [_text_dtype(head, j) if text else "float64" for j, text in enumerate(is_text)]
    frame = _parse(data, start, count, sep, decimal, dtypes)
    if frame is None or not _is_whole(frame, is_text, data, (start, end), sep):
        return None
    if not all(_stays_text(frame[j]) for j in range(width) if is_text[j]):
        return None
    if _has_late_decimals(frame, head, is_text) or _may_end_in_totals(frame, is_text):
        return None

    for j in np.flatnonzero(is_text):
        if source.needs_text or j < named_rows:
            frame[j] = _trimmed(frame[j])
    if named_rows:
        index = frame.pop(0).rename(None)
        if not index.is_unique or index.hasnans or not (is_text[0] or (index % 1 == 0).all()):
            return None
        frame.index = index if is_text[0] else index.astype(np.int64)
    frame.columns = sample.columns
    return frame if _begins_alike(frame, sample) else None


def _text_dtype(head: Layout, j: int) -> str:
    """Hold text that repeats as categories, so that each value is handled once."""
    return (
        "category" if 2 * len({row.cells[j] for row in head.body}) <= len(head.body) else "object"
    )


def _parse(
    data: bytes, start: int, count: int, sep: str, decimal: str, dtypes: list[str]
) -> pd.DataFrame | None:
    import pandas as pd

    missing = {spell(word) for word in numbers.MISSING for spell in (str, str.upper, str.title)}
    missing.add("NaN")
    options: dict[str, Any] = {}
    if tuple(int(part) for part in pd.__version__.split(".")[:2]) < (3, 1):
        options["float_precision"] = "round_trip"  # Later versions always round correctly.
    stream = io.BytesIO(data)
    stream.seek(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pd.read_csv(
                stream,
                sep=r"\s+" if sep == " " else sep,
                decimal=decimal,
                header=None,
                engine="c",
                skipinitialspace=True,
                dtype=dict(enumerate(dtypes)),
                keep_default_na=False,
                na_values={j: missing if of == "float64" else [""] for j, of in enumerate(dtypes)},
                **options,
            )
    except (ValueError, IndexError):
        return None
    return frame if frame.shape == (count, len(dtypes)) else None


def _is_whole(
    frame: pd.DataFrame, is_text: list[bool], data: bytes, span: tuple[int, int], sep: str
) -> bool:
    """Tell whether every row has all its fields, and none may be blank or a note."""
    width = len(is_text)
    empty = np.ones(len(frame), dtype=bool)
    for j in np.flatnonzero(np.logical_not(is_text)):
        empty &= np.isnan(frame[j].to_numpy())
    if empty[-1]:
        return False
    if empty.any():
        lines = data[slice(*span)].split(b"\n")
        starts = {lines[i].strip(f'{sep} \t"'.encode())[:1] for i in np.flatnonzero(empty)}
        if starts & {b"", b"#", b"%", b"`"}:
            return False
    short = frame[width - 1].isna().to_numpy()
    if not short.any():
        return True
    if sep == " ":
        lines = data[slice(*span)].split(b"\n")
        return all(
            b'"' not in lines[i] and len(lines[i].split()) == width for i in np.flatnonzero(short)
        )
    separators = _count(data, sep, *span)
    if data.find(b'"', *span) >= 0:
        separators -= sum(_count_within(frame[j], sep) for j in np.flatnonzero(is_text))
    return separators == len(frame) * (width - 1)


def _count(data: bytes, character: str, start: int, end: int) -> int:
    codes = np.frombuffer(data, np.uint8)[start:end]
    blocks = (codes[at : at + _BLOCK] for at in range(0, len(codes), _BLOCK))
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


def _count_within(column: pd.Series, sep: str) -> int:
    if column.dtype == object:
        return "".join(column.dropna().tolist()).count(sep)
    return sum(text.count(sep) * times for text, times in column.value_counts().items())


def _stays_text(column: pd.Series) -> bool:
    cells = [cell.strip() for cell in column.iloc[:: len(column) // 200 + 1].dropna()]
    present = [cell for cell in cells if not numbers.is_missing(cell)]
    return 4 * sum(map(numbers.is_number, present)) < len(present)


def _has_late_decimals(frame: pd.DataFrame, head: Layout, is_text: list[bool]) -> bool:
    """Tell whether the first decimal mark, which may group thousands, lies past the head."""
    numeric = np.flatnonzero(np.logical_not(is_text))
    cells = [[row.cells[j] for row in head.body] for j in numeric]
    if any(map(numbers.decimal_mark, cells)):
        return False
    return any((frame[j].to_numpy() % 1 > 0).any() for j in numeric)


def _may_end_in_totals(frame: pd.DataFrame, is_text: list[bool]) -> bool:
    last = frame.iloc[-1]
    if any(TOTAL.fullmatch(str(last[j]).strip()) for j in np.flatnonzero(is_text)):
        return True
    with np.errstate(invalid="ignore", over="ignore"):
        return all(
            np.isnan(last[j]) or np.isclose(np.nansum(frame[j].to_numpy()[:-1]), last[j], rtol=1e-4)
            for j in np.flatnonzero(np.logical_not(is_text))
        )


def _trimmed(column: pd.Series) -> np.ndarray[Any, np.dtype[np.object_]]:
    cells = column.astype(object).to_numpy(na_value="")
    return np.array([cell.strip() or None for cell in cells], dtype=object)


def _begins_alike(frame: pd.DataFrame, sample: pd.DataFrame) -> bool:
    numeric = sample.select_dtypes(np.float64)
    return np.array_equal(frame.iloc[: len(sample)][numeric.columns], numeric, equal_nan=True)
