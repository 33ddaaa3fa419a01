"""An argument parser whose errors are one line, with a suggestion."""

import argparse
from typing import Any, NoReturn

from fsdapy._core.messages import suggestion


class UsageError(ValueError):
    """The command line itself is wrong."""


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _format_action_invocation(self, action: argparse.Action) -> str:
        if not action.option_strings or action.nargs == 0:
            return super()._format_action_invocation(action)
        return f"{action.option_strings[0]} {self._format_args(action, action.dest.upper())}"


class Parser(argparse.ArgumentParser):
    """Takes no abbreviations, so that a new option can never break an old script."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, allow_abbrev=False, formatter_class=_Formatter)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See '{self.prog} --help'.")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, extra = super().parse_known_args(args, namespace)
        if extra and extra[0].startswith("-"):
            option = extra[0].partition("=")[0]
            hint = suggestion(option, self._option_string_actions)
            raise UsageError(f"{self.prog} has no option {option}. {hint}")
        if extra:
            self.error(f"{extra[0]!r} was not expected")
        return parsed, extra

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.nargs == argparse.PARSER and value not in (action.choices or ()):
            raise UsageError(
                f"there is no command {value!r}. {suggestion(value, action.choices or ())}"
            )
        super()._check_value(action, value)
