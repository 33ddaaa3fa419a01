"""Timing, calling R, and printing figures beside their targets."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

#: Other people's data, which is not distributed with fsdapy.
DATA = Path(os.environ.get("FSDAPY_DATA", Path(__file__).parents[2] / "shared"))
#: Where experiments keep their tables and plots; git ignores it.
RESULTS = Path(__file__).parent / "results"


def best_time(call: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """Return the least wall time of `repeats` calls, in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        out = call()
        times.append(time.perf_counter() - start)
    return min(times), out


def best_times(calls: Sequence[Callable[[], Any]], repeats: int) -> list[float]:
    """Return the least wall time of each call. They take turns, so that drift affects all alike."""
    rounds = [[best_time(call, 1)[0] for call in calls] for _ in range(repeats)]
    return np.min(rounds, axis=0).tolist()


def r_has(package: str) -> bool:
    """Tell whether R and one of its packages are installed."""
    if shutil.which("Rscript") is None:
        return False
    return (
        subprocess.run(["Rscript", "-e", f"library({package})"], capture_output=True).returncode
        == 0
    )


def run_r(code: str, **matrices: np.ndarray) -> dict[str, Any]:
    """Run R `code` on one thread with `matrices` defined, and return its list ``result``.

    The code may call ``best_time(function() ..., repeats)``, which gives ``$seconds`` and ``$out``.
    """
    with tempfile.TemporaryDirectory() as folder:
        lines = [_R_PRELUDE]
        for name, matrix in matrices.items():
            np.asarray(matrix, dtype=float).tofile(Path(folder, name))
            values = f'readBin("{name}", "double", {matrix.size})'
            lines.append(f"{name} <- matrix({values}, nrow = {len(matrix)}, byrow = TRUE)")
        lines += [code, 'jsonlite::write_json(result, "result", auto_unbox = TRUE, digits = NA)']
        Path(folder, "script.R").write_text("\n".join(lines))
        env = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(
            ["Rscript", "script.R"], cwd=folder, env=env, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"R failed:\n{done.stderr}")
        return json.loads(Path(folder, "result").read_text())


_R_PRELUDE = """
best_time <- function(call, repeats = 3) {
  seconds <- Inf
  for (i in seq_len(repeats)) {
    start <- Sys.time()
    out <- call()
    seconds <- min(seconds, as.numeric(Sys.time() - start, units = "secs"))
  }
  list(seconds = seconds, out = out)
}
"""


def report(
    what: str,
    value: float,
    unit: str = "x",
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    detail: str = "",
) -> None:
    """Print one figure, and whether it meets its target."""
    verdict = ""
    if at_least is not None:
        verdict = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    elif at_most is not None:
        verdict = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{what:<58}{value:>9.4g} {unit:<8}{verdict:<24}{detail}".rstrip(), flush=True)
