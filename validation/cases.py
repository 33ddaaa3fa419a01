"""Reads recorded cases: JSON files, each in a folder that is named for its function."""

import argparse
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

REFERENCE = Path(__file__).parent / "reference"


@dataclass
class Case:
    """One recorded call. Lists of numbers are float arrays, and ``{"csv": ...}`` its matrix.

    `raw` is the file as it stands, for keys such as ``note`` and ``abandoned_starts``.
    """

    path: Path
    function: str
    args: list[Any]
    options: dict[str, Any]
    expected: dict[str, Any]
    derived: dict[str, Any]
    raw: dict[str, Any]

    @property
    def deterministic(self) -> bool:
        return bool(self.raw.get("deterministic", True))


def find_cases(folders: Iterable[Path]) -> list[Path]:
    """Return the case files below `folders`."""
    return [path for folder in folders for path in sorted(Path(folder).rglob("*.json"))]


def label(path: Path) -> str:
    """Return the name of a case: its folder and its file."""
    return f"{path.parent.name}/{path.stem}"


def parse_selection(parser: argparse.ArgumentParser, base: Path) -> tuple[Any, list[Path]]:
    """Add the arguments that choose cases besides those in `base`; return them and the cases."""
    parser.add_argument("folders", nargs="*", type=Path, help="further folders of cases")
    parser.add_argument("--only", default="", help="keep cases whose folder/name holds this text")
    args = parser.parse_args()
    for folder in args.folders:
        if not find_cases([folder]):
            parser.error(f"{folder} holds no cases")
    paths = [path for path in find_cases([base, *args.folders]) if args.only in label(path)]
    if not paths:
        parser.error(f"no case matches {args.only!r}")
    return args, paths


def read_case(path: Path) -> Case:
    """Read one case, with the data files that it names."""
    raw = json.loads(path.read_text(encoding="utf-8"))
    args = [_decode(arg, path.parent) for arg in raw["args"]]
    options, expected, derived = (
        _decode(raw.get(key) or {}, path.parent) for key in ("options", "expected", "derived")
    )
    return Case(path, raw["function"], args, options, expected, derived, raw)


def _decode(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        if "csv" not in value:
            return {key: _decode(item, folder) for key, item in value.items()}
        matrix = np.loadtxt(folder / value["csv"], delimiter=",", ndmin=2)
        return matrix[:, np.atleast_1d(value["columns"]) - 1] if "columns" in value else matrix
    if isinstance(value, list):
        try:
            return np.array(value, dtype=float)
        except (TypeError, ValueError):
            return [_decode(item, folder) for item in value]
    if value is None:
        return np.nan
    return float(value) if value in ("Inf", "-Inf") else value
