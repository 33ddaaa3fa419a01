"""The file in which a study keeps its finished fits: a header, then one JSON object a line."""

import json
import os
from pathlib import Path
from typing import Any

_HEADER = {"format": "fsdapy-study", "version": 1}

Record = dict[str, Any]


def open_checkpoint(path: Path, entropy: list[int], seeded: bool) -> tuple[list[int], list[Record]]:
    """Start a checkpoint or reopen one; return the study's entropy and its finished fits.

    A study without a seed takes over the entropy of the file.
    """
    content = path.read_bytes() if path.exists() else b""
    if not content:
        path.parent.mkdir(parents=True, exist_ok=True)
        append(path, [{**_HEADER, "entropy": entropy}])
        return entropy, []
    *lines, torn = content.split(b"\n")
    header = _parse(lines[0]) if lines else None
    if header is None or any(header.get(key) != value for key, value in _HEADER.items()):
        raise ValueError(f"checkpoint {str(path)!r} exists and is not a study's checkpoint.")
    if seeded and header["entropy"] != entropy:
        raise ValueError(
            f"checkpoint {str(path)!r} belongs to a study with another rng. "
            "Give that rng, or another file."
        )
    records = []
    for number, line in enumerate(lines[1:], 2):
        if (record := _parse(line)) is None:
            raise ValueError(f"checkpoint {str(path)!r} is damaged: delete its line {number}.")
        records.append(record)
    if torn:  # The last write was cut short.
        os.truncate(path, len(content) - len(torn))
    return header["entropy"], records


def append(path: Path, records: list[Record]) -> None:
    """Add records to the end of the file."""
    with path.open("ab") as stream:
        stream.write("".join(json.dumps(record) + "\n" for record in records).encode())


def _parse(line: bytes) -> Record | None:
    try:
        record = json.loads(line)
    except ValueError:
        return None
    return record if isinstance(record, dict) else None
