"""``fsdapy demo``: a first fit, on real data."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

import fsdapy
from fsdapy._cli import outputs
from fsdapy._cli.data import standardized

_COLUMNS = ["alcohol", "flavanoids", "color_intensity", "proline"]
_INTRODUCTION = """\
178 Italian wines from three cultivars, analysed and labelled by M. Forina and colleagues
(PARVUS, Genoa), from the UCI Machine Learning Repository through scikit-learn.
Clustering four standardised measurements, without the cultivars, and trimming 5%:

    out = fsdapy.tclust(Y, 3, 0.05, 12, rng=1)
"""


def add_commands(commands: Any) -> None:
    """Add the command."""
    about = "Cluster the wine data robustly, print the summary and save a plot."
    parser = commands.add_parser("demo", help=about, description=about)
    about = "where to save the plot [default: %(default)s]"
    parser.add_argument("--plot", metavar="FILE", type=Path, default="fsdapy-demo.png", help=about)
    parser.set_defaults(run=_run, json=False)


def _run(args: argparse.Namespace) -> None:
    from sklearn.datasets import load_wine

    outputs.check_outputs(args, [])
    print(_INTRODUCTION, flush=True)
    wines, cultivars = load_wine(return_X_y=True, as_frame=True)
    out = fsdapy.tclust(standardized(wines[_COLUMNS]), 3, 0.05, 12, rng=1)
    outputs.deliver(out, args)
    kept = np.flatnonzero(out.idx > 0)
    agreement = fsdapy.RandIndexFS(out.idx[kept], cultivars.to_numpy()[kept]).AR
    print(f"\nAdjusted Rand index with the cultivars, on the untrimmed wines: {agreement:.2f}")
    print("Next, your own file: fsdapy tclust data.csv -k 3 --report report.html")
