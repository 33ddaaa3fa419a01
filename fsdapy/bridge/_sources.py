"""Finds the MATLAB and R files, and reads the docstrings from which their help is written."""

import inspect
import re
import typing
from pathlib import Path

from fsdapy.bridge._calls import find_function


def source_folder(name: str) -> Path:
    """Return the folder ``matlab`` or ``interop``, in an installed package or in a checkout."""
    here = Path(__file__).parent
    return here / f"_{name}" if (here / f"_{name}").is_dir() else here.parents[1] / name


def manual(name: str) -> str:
    """Return a function's docstring without its Python examples and its markup."""
    text = inspect.getdoc(find_function(name)) or name
    text = re.sub(r"^Examples\n-+\n.*?(?=^[A-Z][\w ]+\n-{4,}\n|\Z)", "", text, flags=re.S | re.M)
    return text.replace("`", "").replace("lambda_", "lambda").strip()


def output_names(name: str) -> tuple[str, ...]:
    """Return the names of a function's outputs."""
    function = inspect.unwrap(find_function(name))
    returned = function.__annotations__.get("return")
    if isinstance(returned, typing.ForwardRef | str):
        returned = function.__globals__.get(str(returned))
    return getattr(returned, "_fields", ("out",))
