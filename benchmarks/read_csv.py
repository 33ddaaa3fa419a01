"""`fsdapy.load` beside plain pandas, on CSV files of a million rows.

python -m benchmarks.read_csv [--rows N]
"""

import argparse
import functools
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fsdapy
from benchmarks.common import best_times, report

_BLOCK = 50_000


def cases(rows: int) -> dict[str, tuple[pd.DataFrame, dict[str, Any], str]]:
    """Return each kind of file as a block of rows, the options of pandas, and its line end."""
    rng = np.random.default_rng(0)
    numbers = pd.DataFrame(rng.normal(size=(rows, 5)), columns=list("abcde"))
    trade = pd.DataFrame(
        {
            "Country": rng.choice(["Italia", "España", "Korea, Republic of"], rows),
            "Quantity": rng.integers(1, 50_000, rows),
            "Weight": rng.lognormal(3, 1, rows).round(1),
            "Value": np.where(rng.random(rows) < 0.01, np.nan, rng.lognormal(8, 1, rows).round(2)),
        }
    )
    names = [f"firm {i}" for i in range(rows)]
    return {
        "5 columns, 17 digits": (numbers, {}, "\n"),
        "5 columns, 4 decimals": (numbers.round(4), {}, "\n"),
        "text, quotes and gaps": (trade, {}, "\n"),
        "a distinct name for each row": (trade.assign(Country=names), {}, "\n"),
        "semicolons, decimal commas, CRLF": (trade, {"sep": ";", "decimal": ","}, "\r\n"),
    }


def main() -> None:
    """Time both readers on each file, and check that they agree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    warnings.simplefilter("ignore", fsdapy.FsdapyWarning)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        for name, (block, options, line_end) in cases(min(rows, _BLOCK)).items():
            text = block.to_csv(index=False, lineterminator=line_end, **options)
            header, body = text.encode().split(b"\n", 1)
            # Real files have rare values: the last block names one country differently.
            blocks = body * max(0, rows // _BLOCK - 1) + body.replace(b"Italia", b"Italy")
            path.write_bytes(header + b"\n" + blocks)
            readers = [
                functools.partial(pd.read_csv, path, **options),
                functools.partial(fsdapy.load, path),
            ]
            expected, table = (read() for read in readers)
            plain, ours = best_times(readers, 5)
            np.testing.assert_allclose(table, expected[table.columns], rtol=1e-11)
            detail = f"{len(table):,} rows: {ours:.2f} s, pandas {plain:.2f} s"
            report(f"load / pandas: {name}", ours / plain, at_most=2, detail=detail)


if __name__ == "__main__":
    main()
