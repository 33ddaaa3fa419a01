"""Start-up, growth with n, memory and Ctrl-C. Usage: python -m benchmarks.scaling (Linux)."""

import functools
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import fsdapy
from benchmarks.common import best_time, best_times, report
from benchmarks.tclust import simulate

_SMALL = "import numpy, fsdapy; Y = numpy.random.default_rng(0).normal(size=(200, 3)); "
_CALLS = {"tclust": "tclust(Y, 3)", "tclustreg": "tclustreg(Y[:, 0], Y[:, 1:], 2, 12, 0.05, 0)"}

_MEMORY = """
import re, sys, numpy, fsdapy
def kilobytes(field):
    return int(re.search(field + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
before = kilobytes("VmRSS")
Y = numpy.load(sys.argv[1])
fsdapy.tclust(Y, 5, nsamp=6, mixt=int(sys.argv[2]), rng=0, n_jobs=2, msg=0)
print((kilobytes("VmHWM") - before) * 1024 / Y.nbytes)
"""

_ENDLESS = """
import signal, sys, numpy, fsdapy
signal.signal(signal.SIGINT, signal.default_int_handler)
Y = numpy.load(sys.argv[1])
print(flush=True)
fsdapy.tclust(Y, 5, msg=0)
"""


def python(*arguments: str, **env: str) -> str:
    """Run a fresh interpreter, and return what it prints."""
    command = [sys.executable, "-c", *arguments]
    return subprocess.run(
        command, env=os.environ | env, capture_output=True, text=True, check=True
    ).stdout


def start_up(name: str) -> None:
    with tempfile.TemporaryDirectory() as cache:

        def fit() -> str:
            return python(f"{_SMALL}fsdapy.{_CALLS[name]}", NUMBA_CACHE_DIR=cache)

        report(f"{name}: first fit ever", best_time(fit, 1)[0], "s", at_most=15)
        report(f"{name}: import and a small fit, later", best_time(fit)[0], "s", at_most=1.5)


def large_data() -> None:
    Y = np.random.default_rng(0).permutation(simulate(1_000_000, 10, 5))

    def on_rows(n: int) -> Callable[[], Any]:
        fit = functools.partial(fsdapy.tclust, nsamp=20, search="fsda", rng=0, n_jobs=2, msg=0)
        return functools.partial(fit, Y[:n], 5)

    small, large = best_times([on_rows(100_000), on_rows(1_000_000)], 3)
    detail = f"{small:.2f} s, {large:.2f} s"
    report("time at n=1,000,000 over n=100,000", large / small, at_most=12, detail=detail)
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "Y.npy"))
        np.save(path, Y)
        for mixt in (0, 2):
            fsdapy.tclust(Y[:500], 5, mixt=mixt, nsamp=2)  # so that the compiler is not measured
            peak = float(python(_MEMORY, path, str(mixt)))
            report(f"peak memory over the data's, which it includes, mixt={mixt}", peak, at_most=6)
        command = [sys.executable, "-c", _ENDLESS, path]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            assert child.stdout is not None
            child.stdout.readline()
            time.sleep(2)
            child.send_signal(signal.SIGINT)
            report(
                "from Ctrl-C to the end of the process", best_time(child.wait, 1)[0], "s", at_most=1
            )


if __name__ == "__main__":
    for function in _CALLS:
        start_up(function)
    large_data()
