"""Excel workbooks. Only stored values are read: no formula or macro is run."""

from __future__ import annotations

import re
import zipfile
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

from fsdapy._io.readers.columns import to_frame
from fsdapy._io.readers.layout import Row, find_table
from fsdapy._io.readers.numbers import Cell, is_number
from fsdapy._io.readers.source import Source, listing

if TYPE_CHECKING:
    import pandas as pd

_CELL_BYTES = 64
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")


def read_workbook(source: Source) -> pd.DataFrame:
    """Read the sheet that is asked for, or else the first visible one that has a table."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    if zipfile.is_zipfile(source.path):
        _check_archive(source)
    source.row_word = "row"
    with source.path.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    if source.sheet is not None:
        names = [_find_sheet(book.sheet_names, source)]
    else:
        usual = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        names = [
            sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == usual
        ]

    best: tuple[int, str, list[Row]] = (-1, "", [])
    for name in names:
        rows = _rows(book.get_sheet_by_name(name), source)
        filled = sum(any(map(is_number, row.cells)) for row in rows[:1000])
        best = max(best, (filled, name, rows), key=lambda sheet: sheet[0])
        if filled >= 5:  # A sheet of notes may hold a few numbers.
            break
    _, name, rows = best
    if others := [other for other in names if other != name]:
        source.notices.append(
            f"read sheet {name!r} and not {listing(others)} "
            f"({source.spell('sheet', others[0])} chooses)"
        )
    if len(book.sheet_names) > 1:
        source = replace(source, row_word=f"sheet {name!r}, row")
    return to_frame(find_table(rows, source, delimited=False), source, None)[0]


def _find_sheet(names: list[str], source: Source) -> str:
    wanted = str(source.sheet)
    if isinstance(source.sheet, str):
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise source.error(f"there is no sheet {source.sheet!r}. The sheets are {listing(names, 20)}")


def _rows(sheet: Any, source: Source) -> list[Row]:
    if sheet.start is None:
        return []
    source.check_shape(sheet.height, sheet.width, _CELL_BYTES)
    rows = (
        Row(line, [_cell(value) for value in values])
        for line, values in enumerate(sheet.to_python(), sheet.start[0] + 1)
    )
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _check_archive(source: Source) -> None:
    """Measure the sheets before they are opened.

    calamine fills the rectangle around a sheet's cells, and ends the whole process if
    that does not fit in memory. One stray cell in the far corner is enough.
    """
    with zipfile.ZipFile(source.path) as archive:
        members = archive.infolist()
        if "xl/workbook.xml" not in archive.namelist():
            raise source.error("this archive is not an .xlsx workbook. Save it as .xlsx or .csv")
        source.check_size(sum(member.file_size for member in members), "the unpacked workbook")
        for member in members:
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", member.filename, re.IGNORECASE):
                with archive.open(member) as stream:
                    _check_extent(stream, source)


def _check_extent(stream: IO[bytes], source: Source) -> None:
    rows = columns = 0
    tail = b""
    while chunk := stream.read(1 << 20):
        if cells := _FILLED_CELL.findall(tail + chunk):
            letters, digits = zip(*cells, strict=True)
            rows = max(rows, *map(int, set(digits)))
            columns = max(columns, *map(_column_number, set(letters)))
            source.check_shape(rows, columns, _CELL_BYTES)
        tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))
