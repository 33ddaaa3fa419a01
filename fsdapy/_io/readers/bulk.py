"""Read a long text file with pandas's compiled parser, if it goes on as it began.

pandas pads short rows and lets an open quote swallow lines, both without a word. So its
result is accepted only when counts of lines and separators rule that out. Whatever is
irregular is left to the cell-by-cell reader, which can say where the trouble is.
"""

from __future__ import annotations

import io
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fsdapy._io.readers import numbers
from fsdapy._io.readers.layout import TOTAL, Layout
from fsdapy._io.readers.source import Source

if TYPE_CHECKING:
    import pandas as pd

_COMMENT = re.compile(rb"\n *[#%]+[ \t]")
_QUOTED_DECIMAL = re.compile(rb'"[-+]?\d*(,)\d+(?:[eE][-+]?\d+)?"')
_BLOCK = 1 << 17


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
    count, separators, padded = _survey(data, start, end, sep)
    width = len(head.names)
    source.check_shape(count, width)

    named_rows = width - sample.shape[1]
    is_text = [
        dtype != np.float64 for dtype in [sample.index.dtype] * named_rows + [*sample.dtypes]
    ]
    if named_rows and sample.index.dtype.kind == "i":
        is_text[0] = False
    # Among numbers, a comment stops the parser anyway.
    if is_text[0] and any(mark in data and _COMMENT.search(data, start - 1) for mark in b"#%"):
        return None
    # Not categories: pandas parses the file again, on one thread, if they differ between chunks.
    dtypes = ["object" if text else "float64" for text in is_text]
    options = _options(sep, decimal, dtypes, padded)
    frame = None
    if source.stamp is not None and sep != " ":
        # pandas shares the work among threads only if it opens the file itself.
        frame = _parse(source.path.absolute(), (count, width), skiprows=lines[0] - 1, **options)
    if frame is None or source.stamp != source.current_stamp():
        stream = io.BytesIO(data)
        stream.seek(start)
        frame = _parse(stream, (count, width), **options)
    if sep == decimal:  # Such commas stand within quotes, and are not separators.
        separators -= len(_QUOTED_DECIMAL.findall(data, start))
    if frame is None or not _is_whole(frame, is_text, data, (start, end), sep, separators):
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


def _survey(data: bytes, start: int, end: int, sep: str) -> tuple[int, int, bool]:
    """Count the lines and the separators, and tell whether a field may begin with a space."""
    codes = np.frombuffer(data, np.uint8)[:end]
    lines, separators, padded = 1, 0, sep == " " or data.startswith(b" ", start)
    for at in range(start, end, _BLOCK):
        block = codes[at : at + _BLOCK]
        ends_line, ends_field = block == ord("\n"), block == ord(sep)
        lines += int(np.count_nonzero(ends_line))
        separators += int(np.count_nonzero(ends_field))
        if not padded and data.find(b" ", at, at + _BLOCK + 1) >= 0:
            before_space = codes[at + 1 : at + _BLOCK + 1] == ord(" ")
            padded = bool(((ends_line | ends_field)[: len(before_space)] & before_space).any())
    return lines, separators, padded


def _options(sep: str, decimal: str, dtypes: list[str], padded: bool) -> dict[str, Any]:
    import pandas as pd

    missing = {spell(word) for word in numbers.MISSING for spell in (str, str.upper, str.title)}
    missing.add("NaN")
    options = {
        "sep": r"\s+" if sep == " " else sep,
        "decimal": decimal,
        "skipinitialspace": padded,  # It slows the parser by a third.
        "dtype": dict(enumerate(dtypes)),
        "keep_default_na": False,
        "na_values": {j: missing if of == "float64" else [""] for j, of in enumerate(dtypes)},
    }
    if tuple(int(part) for part in pd.__version__.split(".")[:2]) < (3, 1):
        options["float_precision"] = "round_trip"  # Later versions always round correctly.
        # They also refuse a line with too many fields, even the first of a chunk. Counting
        # the separators finds that line too, but runs of blanks cannot be counted.
        options["low_memory"] = sep != " "
    return options


def _parse(file: Path | io.BytesIO, shape: tuple[int, int], **options: Any) -> pd.DataFrame | None:
    import pandas as pd

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pd.read_csv(file, header=None, engine="c", compression=None, **options)
    except (ValueError, IndexError):
        return None
    return frame if frame.shape == shape else None


def _is_whole(
    frame: pd.DataFrame,
    is_text: list[bool],
    data: bytes,
    span: tuple[int, int],
    sep: str,
    separators: int,
) -> bool:
    """Tell whether every row has all its fields, and none may be blank or a note."""
    width = len(is_text)
    empty = np.ones(len(frame), dtype=bool)
    for j in np.flatnonzero(np.logical_not(is_text)):
        empty &= np.isnan(frame[j].to_numpy())
        if not empty.any():
            break
    if empty[-1]:
        return False
    if empty.any():
        lines = data[slice(*span)].split(b"\n")
        starts = {lines[i].strip(f'{sep} \t"'.encode())[:1] for i in np.flatnonzero(empty)}
        if starts & {b"", b"#", b"%", b"`"}:
            return False
    if sep == " ":
        short = frame[width - 1].isna().to_numpy()
        lines = data[slice(*span)].split(b"\n") if short.any() else []
        return all(
            b'"' not in lines[i] and len(lines[i].split()) == width for i in np.flatnonzero(short)
        )
    if any(is_text) and data.find(b'"', *span) >= 0:
        separators -= sum(_count_within(frame[j], sep) for j in np.flatnonzero(is_text))
    return separators == len(frame) * (width - 1)


def _count_within(column: pd.Series, sep: str) -> int:
    try:
        return "".join(column.tolist()).count(sep)
    except TypeError:  # A cell is missing. Looking for one first costs as much as the count.
        return "".join(column.dropna().tolist()).count(sep)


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
            np.isnan(last[j]) or np.isclose(_sum(frame[j].to_numpy()[:-1]), last[j], rtol=1e-4)
            for j in np.flatnonzero(np.logical_not(is_text))
        )


def _sum(values: np.ndarray[Any, np.dtype[np.float64]]) -> float:
    total = values.sum()
    return float(np.nansum(values) if np.isnan(total) else total)  # nansum makes a copy.


def _trimmed(column: pd.Series) -> np.ndarray[Any, np.dtype[np.object_]]:
    cells = column.astype(object).to_numpy(na_value="")
    return np.array([cell.strip() or None for cell in cells], dtype=object)


def _begins_alike(frame: pd.DataFrame, sample: pd.DataFrame) -> bool:
    numeric = sample.select_dtypes(np.float64)
    return np.array_equal(frame.iloc[: len(sample)][numeric.columns], numeric, equal_nan=True)
