"""The ``fsdapy matlab`` and ``fsdapy r`` commands."""

import argparse
from pathlib import Path
from typing import Any


def add_commands(subparsers: Any) -> None:
    """Add the commands. Each sets ``run``, which takes the arguments and returns the exit code."""
    matlab = _actions(subparsers, "matlab", "set up fsdapy for MATLAB, Octave or C")
    about = "write the wrappers, record this Python, and build the C library if there is a compiler"
    install = matlab.add_parser("install", help=about, description=about)
    install.add_argument("folder", metavar="DIR", type=Path, help="the folder to add to the path")
    install.add_argument("--octave", action="store_true", help="also build Octave's MEX gateway")
    install.set_defaults(run=_install_matlab)

    r = _actions(subparsers, "r", "set up fsdapy for R")
    about = "install the R package, and record this Python in it"
    install = r.add_parser("install", help=about, description=about)
    install.add_argument("--library", metavar="DIR", type=Path, help="the R library to install in")
    install.set_defaults(run=_install_r)
    about = "write the source of the R package, with a function for each of fsdapy's"
    write = r.add_parser("write", help=about, description=about)
    write.add_argument("folder", metavar="DIR", type=Path, help="the package's folder")
    write.set_defaults(run=_write_r)


def _actions(subparsers: Any, name: str, about: str) -> Any:
    parser = subparsers.add_parser(name, help=about, description=about)
    return parser.add_subparsers(metavar="ACTION", required=True)


def _install_matlab(args: argparse.Namespace) -> int:
    from fsdapy.bridge._toolbox import install

    for line in install(args.folder.expanduser().absolute(), args.octave):
        print(line, flush=True)
    return 0


def _install_r(args: argparse.Namespace) -> int:
    from fsdapy.bridge._r_package import install

    install(args.library and args.library.expanduser().absolute())
    print("Installed the R package. In R: out <- fsdapy::tclust(x, 3, 0.05, 12)")
    return 0


def _write_r(args: argparse.Namespace) -> int:
    from fsdapy.bridge._r_package import write

    write(args.folder.expanduser())
    print(f"Wrote the R package to {args.folder}.")
    return 0
