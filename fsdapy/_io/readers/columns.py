"""Name the columns of a table, choose among them, and read their cells as numbers or text."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fsdapy._io.readers import numbers
from fsdapy._io.readers.layout import Layout
from fsdapy._io.readers.numbers import Cell
from fsdapy._io.readers.source import LoadError, Source, listing, quoted

if TYPE_CHECKING:
    import pandas as pd

_INDEX_NAMES = ("", "Unnamed: 0", "Row")  # As R, pandas and MATLAB head the row names.
_SAMPLED_CELLS = 500


def clean_name(name: object) -> str:
    """Trim a name, and give its accents and spaces their usual form."""
    return " ".join(unicodedata.normalize("NFC", str(name)).split())


def distinct_names(names: Sequence[object], source: Source) -> list[str]:
    """Clean names, fill in Y1, Y2, ... where there is none, and number repeated ones."""
    wanted = [clean_name(name) or f"Y{j + 1}" for j, name in enumerate(names)]
    taken, given = set(wanted), {}
    for name in wanted:
        unique, copy = name, 1
        while unique in given or (copy > 1 and unique in taken):
            copy += 1
            unique = f"{name}_{copy}"
        given[unique] = copy > 1
    if renamed := [name for name, changed in given.items() if changed]:
        source.notices.append(f"numbered repeated column names as {listing(renamed)}")
    return list(given)


def find_columns(wanted: Sequence[str | int], names: Sequence[str], source: Source) -> list[str]:
    """Resolve names (in any letter case) and numbers from 1 to the table's own names."""
    found = [_find_column(column, names, source) for column in wanted]
    if repeated := [name for name in dict.fromkeys(found) if found.count(name) > 1]:
        raise source.error(f"column {listing(repeated)} is asked for twice")
    return found


def _find_column(column: str | int, names: Sequence[str], source: Source) -> str:
    name = clean_name(column)
    if isinstance(column, str):
        alike = [other for other in names if other.casefold() == name.casefold()]
        if name in names or len(alike) == 1:
            return name if name in names else alike[0]
    if name.isdecimal() and 1 <= int(name) <= len(names):
        return names[int(name) - 1]
    close = difflib.get_close_matches(name, names, 1)
    hint = f"Did you mean {close[0]!r}?" if close else f"The columns are {listing(names, 20)}"
    raise source.error(f"there is no column {column!r}. {hint}")


def has_row_names(first_name: str, cells: Sequence[Any]) -> bool:
    """Tell whether the first column has no name of its own and holds distinct labels."""
    if first_name not in _INDEX_NAMES or len(set(cells)) < len(cells) or "" in cells:
        return False
    values = (numbers.read_number(cell, ".") if numbers.is_number(cell) else 0.0 for cell in cells)
    return all(value is not None and float(value).is_integer() for value in values)


def to_frame(layout: Layout, source: Source, usual_mark: str | None) -> tuple[pd.DataFrame, str]:
    """Read each column as float64 or as text; also return the file's decimal mark.

    `usual_mark` settles cells such as 1.234 when nothing in the file does.
    """
    import pandas as pd

    lines = [row.line for row in layout.body]
    cells = [list(column) for column in zip(*(row.cells for row in layout.body), strict=True)]
    given, index = layout.names, None
    if len(given) > 1 and any(given[1:]) and has_row_names(given[0], cells[0]):
        labels = [numbers.as_text(cell) for cell in cells.pop(0)]
        whole = all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", label) for label in labels)
        given, index = given[1:], pd.Index([int(label) for label in labels] if whole else labels)
        source.notices.append("took the first column as row names")
    table = dict(zip(distinct_names(given, source), cells, strict=True))
    numeric = [name for name in table if _is_numeric(table[name], source)]
    marks = {name: source.decimal or numbers.decimal_mark(table[name]) for name in numeric}
    proved = set(filter(None, marks.values()))

    columns: dict[str, Any] = {}
    for name, column in table.items():
        if name in marks:
            try:
                mark = marks[name] or _settle_mark(name, column, lines, proved, usual_mark, source)
                columns[name] = _as_numbers(name, column, lines, mark, source)
            except LoadError as error:
                source.faults[name] = error
        if name not in columns:
            columns[name] = np.array(
                [numbers.as_text(cell) or None for cell in column], dtype=object
            )
        elif source.verbatim and all(
            isinstance(c, str) and re.fullmatch(r"\d*", c) for c in column
        ):
            source.digits[name] = list(map(str, column))
    return pd.DataFrame(columns, index=index), "," if proved == {","} else "."


def _is_numeric(cells: list[Cell], source: Source) -> bool:
    """Tell whether at least half of the cells that are not missing are numbers."""
    present = [cell for cell in cells if not numbers.is_missing(cell, source.missing)]
    sample = present[:: len(present) // _SAMPLED_CELLS + 1]
    return 2 * sum(map(numbers.is_number, sample)) >= len(sample)


def _settle_mark(
    name: str,
    cells: list[Cell],
    lines: list[int],
    proved: set[str],
    usual: str | None,
    source: Source,
) -> str:
    """Choose the decimal mark of a column whose own cells do not prove one."""
    position = numbers.first_doubtful(cells)
    if position is None or len(proved) == 1:
        return min(proved, default=".")
    cell = str(cells[position])
    if not proved and usual and usual in cell and not numbers.looks_grouped(cells):
        return usual
    raise source.error(
        f"{quoted(cell)} is {numbers.read_number(cell, '.'):g} with a decimal point and "
        f"{numbers.read_number(cell, ','):g} with a decimal comma. "
        f"Pass {source.spell('decimal', '.')} or {source.spell('decimal', ',')}",
        lines[position],
        name,
    )


def _as_numbers(
    name: str, cells: list[Cell], lines: list[int], mark: str, source: Source
) -> NDArray[np.float64]:
    values = [numbers.read_number(cell, mark) for cell in cells]
    if source.missing:
        codes = {numbers.read_number(code, ".") for code in source.missing}
        values = [
            np.nan if cell in source.missing or (value is not None and value in codes) else value
            for cell, value in zip(cells, values, strict=True)
        ]
    _check_units(name, cells, values, lines, source)
    bad = [
        i for i, value in enumerate(values) if value is None and not numbers.is_missing(cells[i])
    ]
    if bad and source.errors == "raise":
        raise _not_a_number(name, str(cells[bad[0]]), lines, bad, mark, source)
    if bad:
        where = source.lines([lines[i] for i in bad])
        source.notices.append(f"read column {name!r} as missing in {where}")
    return np.array(values, dtype=np.float64)


def _check_units(
    name: str, cells: list[Cell], values: list[float | None], lines: list[int], source: Source
) -> None:
    """Refuse a column that mixes currencies, or percentages with plain numbers."""
    text = "".join(cell for cell in cells if isinstance(cell, str))
    if not any(unit in text for unit in numbers.UNITS):
        return
    units = {i: numbers.unit_of(cells[i]) for i, x in enumerate(values) if x and not np.isnan(x)}
    unit = next(filter(None, units.values()), "")
    for i, other in units.items():
        if other != unit and (other or unit == "%"):
            raise source.error(
                f"{quoted(str(cells[i]))} is not in {unit}, as other values are. Mend it, or "
                f"leave the column out with {source.spell('columns', ['...'])}",
                lines[i],
                name,
            )
    if unit == "%":
        source.notices.append(f"read the percentages in column {name!r} as fractions")


def _not_a_number(
    name: str, cell: str, lines: list[int], bad: list[int], mark: str, source: Source
) -> LoadError:
    cause = f"{quoted(cell)} is not a number"
    if numbers.is_number(cell):
        cause += f" with the decimal {'point' if mark == '.' else 'comma'} used elsewhere"
    if len(bad) > 1:
        cause += f", nor are the values in {source.lines([lines[i] for i in bad[1:]])}"
    if bad[0] == 0 and source.header is None and re.fullmatch(r"Y\d+", name):
        cause += f". If this {source.row_word} holds names, pass {source.spell('header', lines[0])}"
    return source.error(
        f"{cause}. Mend it, read it as missing with {source.spell('errors', 'missing')}, or "
        f"leave the column out with {source.spell('columns', ['...'])}",
        lines[bad[0]],
        name,
    )
