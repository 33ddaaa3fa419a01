"""Runs a public function for another language, and catches its warnings, plots and errors."""

import functools
import inspect
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from fsdapy._core.messages import FsdapyWarning, suggestion
from fsdapy._core.options import public_functions


def find_function(name: str) -> Callable[..., Any]:
    """Return the public function of this name."""
    functions = public_functions()
    if name not in functions:
        raise ValueError(f"fsdapy has no function {name!r}. {suggestion(name, functions)}")
    return functions[name].function


@functools.cache
def parameters(name: str) -> dict[str, inspect.Parameter]:
    """Return the parameters of the public function of this name."""
    return dict(inspect.signature(find_function(name)).parameters)


def positional_names(name: str) -> list[str]:
    """Return the names of the arguments that may be given by position."""
    return [key for key, p in parameters(name).items() if p.kind is p.POSITIONAL_OR_KEYWORD]


def call(name: str, args: list[Any], options: dict[str, Any], seed: Any = None) -> Any:
    """Call a public function. `seed`, from the host's generator, is the default for ``rng``."""
    named = any(isinstance(arg, str) and arg == "rng" for arg in args) or "rng" in options
    if seed is not None and "rng" in parameters(name) and not named:
        options = {**options, "rng": int(seed)}
    return find_function(name)(*args, **options)


def answer(work: Callable[[], Any]) -> list[Any]:
    """Do `work`, and return the message that tells the host what came of it.

    That is ``["ok", value, warnings, pictures]``, each picture the bytes of a PNG file, or
    ``["error", message, warnings, name of the exception]``.
    """
    os.environ.setdefault("MPLBACKEND", "Agg")  # the host owns the windows
    earlier = _figure_numbers()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FsdapyWarning)
        warnings.filterwarnings("ignore", ".* is non-interactive")
        try:
            value = work()
            pictures = [_picture(number) for number in sorted(_figure_numbers() - earlier)]
            reply = ["ok", value, [], pictures]
        except Exception as error:
            kind = next(c.__name__ for c in type(error).__mro__ if c.__name__[0] != "_")
            reply = ["error", str(error) or kind, [], kind]
        finally:
            for number in _figure_numbers() - earlier:
                sys.modules["matplotlib.pyplot"].close(number)
    reply[2] = list(dict.fromkeys(str(warning.message) for warning in caught))
    return reply


def is_figure(value: Any) -> bool:
    """Tell whether `value` is a matplotlib figure, without importing matplotlib."""
    return hasattr(type(value), "savefig")


def _figure_numbers() -> set[int]:
    pyplot = sys.modules.get("matplotlib.pyplot")
    return set(pyplot.get_fignums()) if pyplot else set()


def _picture(number: int) -> np.ndarray:
    file = io.BytesIO()
    sys.modules["matplotlib.pyplot"].figure(number).savefig(file, format="png", dpi=150)
    return np.frombuffer(file.getvalue(), np.uint8)
