"""A function's parameters as options, with help from its docstring, and the values typed in."""

import argparse
import inspect
import json
import math
import re
from collections.abc import Callable
from typing import Any

from fsdapy._cli.parser import UsageError

SYNTAX = """values:
  1,2,4  1:5  0:0.05:0.2   lists and ranges        pars=VVE,cdet=10   a struct (or JSON)
  column:NAME              a column of the data    file:PATH          a matrix or a saved result"""

_PARAMETERS = re.compile(r"^Parameters\n-+\n(.*?)(?=^[\w ]+\n-{3,}$|\Z)", re.MULTILINE | re.DOTALL)
_ENTRY = re.compile(r"^(\w[\w, ]*?)(?: :(.*))?\n((?:(?: .*)?\n)*)", re.MULTILINE)
_MAX_RANGE = 1_000_000
_WORDS = {"true": True, "false": False, "none": None}


def describe_parameters(function: Callable[..., Any]) -> dict[str, str]:
    """Return the description of each parameter in a numpydoc docstring, as plain text."""
    section = _PARAMETERS.search(f"{inspect.getdoc(function)}\n")
    entries = _ENTRY.findall(section[1]) if section else []
    described = {}
    for names, kind, text in entries:
        plain = " ".join(text.split())
        if choices := re.search(r"\{(.*?)\}", kind):
            plain += f" ({choices[1].replace(', ', ' | ')})"
        plain = f"{names}: {plain}" if ", " in names else plain
        described.update(dict.fromkeys(names.split(", "), re.sub('[`"]', "", plain)))
    return described


def add_option(group: Any, parameter: inspect.Parameter, about: str, *, required: bool) -> None:
    """Add the option for a parameter. One that is not typed is not passed on."""
    name, kinds = parameter.name.rstrip("_"), _kinds(parameter)
    flags = [f"--{name.replace('_', '-')}", f"--{name}"]
    if len(name) == 1 and name != "h":
        flags.insert(0, f"-{name}")
    shown = "required" if required else _show_default(parameter.default)
    options: dict[str, Any] = {
        "dest": f"given.{parameter.name}",
        "default": argparse.SUPPRESS,
        "help": (f"{about} [{shown}]" if shown else about).replace("%", "%%"),
    }
    if kinds == {"bool"}:
        group.add_argument(flags[0], action=argparse.BooleanOptionalAction, **options)
    else:
        several = "ArrayLike" in kinds and not kinds & {"int", "float", "str"}
        group.add_argument(
            *dict.fromkeys(flags), nargs="+" if several else None, metavar=name.upper(), **options
        )


def _kinds(parameter: inspect.Parameter) -> set[str]:
    """Return the alternatives of an annotation, which may be a type or its source text."""
    annotation = parameter.annotation
    text = annotation.__name__ if type(annotation) is type else str(annotation)
    if "_SupportsArray" in text:
        return {"ArrayLike", *re.findall(r"^(?:typing\.)?Union\[(int|float|str),", text)}
    return {kind.strip() for kind in text.split("|")} - {"None"}


def _show_default(default: Any) -> str:
    if default is None or default is inspect.Parameter.empty:
        return ""
    if isinstance(default, bool):
        return f"default: {'yes' if default else 'no'}"
    items = default if isinstance(default, tuple | list | range) else [default]
    return "default: " + ",".join(f"{x:g}" if isinstance(x, float) else str(x) for x in items)


def given_options(args: argparse.Namespace, function: Callable[..., Any]) -> dict[str, Any]:
    """Return the values that were typed for a function's parameters."""
    given = {}
    for name, parameter in inspect.signature(function).parameters.items():
        typed = getattr(args, f"given.{name}", None)
        if isinstance(typed, list):
            typed = typed[0] if len(typed) == 1 else ",".join(word.strip(",") for word in typed)
        if isinstance(typed, str) and _kinds(parameter) != {"str"}:
            try:
                given[name] = parse_value(typed)
            except ValueError as error:
                raise UsageError(f"--{name.rstrip('_')} {typed}: {error}.") from None
        elif typed is not None:
            given[name] = typed
    return given


def parse_value(text: str) -> Any:
    """Read a number, a word, a list, a range as in MATLAB, a struct, or JSON."""
    text = text.strip()
    if text.startswith(("column:", "file:")):
        return text
    if text.startswith(("[", "{")):
        try:
            return json.loads(text)
        except ValueError:
            raise ValueError("brackets must hold JSON; or write 1,2,3 or name=value") from None
    if re.match(r"\w+=", text):
        pairs = (pair.split("=", 1) for pair in re.split(r",(?=\s*\w+=)", text))
        return {name.strip(): parse_value(value) for name, value in pairs}
    items = [item for part in text.split(",") for item in _expand(part.strip())]
    return items if "," in text or ":" in text else items[0]


def _expand(text: str) -> list[Any]:
    parts = [_scalar(part) for part in text.split(":")]
    if len(parts) == 1:
        return parts
    if len(parts) > 3 or not all(isinstance(x, int | float) and math.isfinite(x) for x in parts):
        raise ValueError("a range is first:last or first:step:last")
    first, step, last = parts if len(parts) == 3 else (parts[0], 1, parts[1])
    steps = (last - first) / step + 1e-9 if step else -1
    if not 0 <= steps < _MAX_RANGE:
        raise ValueError("the range is empty" if steps < 0 else "the range is too long")
    return [round(first + i * step, 12) for i in range(int(steps) + 1)]


def _scalar(text: str) -> Any:
    if not text:
        raise ValueError("a value is missing")
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return _WORDS.get(text.lower(), text)
