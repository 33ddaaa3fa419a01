"""Builds the C library and its MEX gateway."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from fsdapy.bridge._sources import source_folder

_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
LIBRARY = "libfsdapy" + _SUFFIX
GATEWAY = "fsdapy_mex.mex"


def find_compiler() -> list[str] | None:
    """Return the command of a C compiler that takes GCC's options: ``CC``, or a usual name."""
    if os.environ.get("CC"):
        return shlex.split(os.environ["CC"], posix=os.name == "posix")
    # MATLAB's MinGW add-on is not on the path, but says where it is.
    mingw = os.path.join(os.environ.get("MW_MINGW64_LOC", ""), "bin", "gcc")
    names = ["cc", "gcc", "clang"] + [mingw] * ("MW_MINGW64_LOC" in os.environ)
    return next(([path] for path in map(shutil.which, names) if path), None)


def build_library(
    target: Path, python: str, compiler: Sequence[str], flags: Sequence[str] = ()
) -> None:
    """Compile the shared library `target`, which will run `python` unless told otherwise."""
    windows = target.suffix == ".dll"
    system = ["-static"] if windows else ["-fPIC", "-pthread"]
    if target.suffix == ".dylib":
        system.append(f"-Wl,-install_name,@rpath/{target.name}")
    command = [*compiler, "-std=c99", "-O2", "-shared", *system, *flags]
    _build(target, python, [*command, *_files(windows)])


def build_gateway(target: Path, python: str, mkoctfile: str) -> None:
    """Compile Octave's MEX file `target`, with the library inside it."""
    _build(target, python, [mkoctfile, "--mex", "fsdapy_mex.c", *_files(os.name == "nt")])


def _files(windows: bool) -> list[str]:
    process = "process_windows.c" if windows else "process_posix.c"
    return ["calls.c", "flat.c", "message.c", "worker.c", process]


def _build(target: Path, python: str, command: list[str]) -> None:
    # Built aside and then renamed, since writing over a library that a host has loaded crashes it.
    with tempfile.TemporaryDirectory() as scratch:
        for source in (source_folder("matlab") / "c").glob("*.[ch]"):
            shutil.copyfile(source, Path(scratch, source.name))
        literal = "".join(f"\\{byte:03o}" for byte in os.fsencode(python))
        Path(scratch, "default_python.h").write_text(f'#define FSDAPY_DEFAULT_PYTHON "{literal}"\n')
        done = subprocess.run(
            [*command, "-o", target.name], cwd=scratch, capture_output=True, errors="replace"
        )
        if done.returncode:
            raise OSError(f"{command[0]} could not build {target.name}:\n{done.stderr.strip()}")
        fresh = target.with_name(target.name + ".new")
        shutil.copy(Path(scratch, target.name), fresh)
        fresh.replace(target)
