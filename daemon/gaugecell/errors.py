"""The error that a person can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """A file, a setting or an argument is wrong. The message says where, and what to do."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The likely fix for a name that is not among the known ones."""
    choices = list(known)
    if close := get_close_matches(name.lower(), choices, n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(choices)}" if choices else "none is defined"
