"""What a column's heading says: the part that the column plays, and its unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from gaugecell.files.units import unit_named

_BRACKETED = re.compile(r"(.*?)\s*[\[({]([^\[\](){}]*)[\])}]\s*(.*)", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]+in[\s_]+|[\s_/,:-]+|(?=°))([^\s_/,:-]+)")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})

# Words that leave a heading's meaning as it is: `X-Koordinate` and `Actual X` are both x.
_FILLERS = {
    *("act", "actual", "axis", "coord", "coordinate", "meas", "measured", "pos", "position"),
    *("value", "achse", "gemessen", "ist", "istwert", "koord", "koordinate", "wert"),
}


@dataclass(frozen=True)
class Heading:
    text: str
    #: The heading without its unit.
    name: str
    #: As written, so that a unit we do not know can be named in a message.
    unit: str | None


def parse_heading(text: str) -> Heading:
    spaced = _CAMEL_HUMP.sub(" ", text).strip()
    if (match := _BRACKETED.fullmatch(text)) and (match[1] or match[3]):
        name, unit = f"{match[1]} {match[3]}".strip(), match[2].strip()
        if _words(unit) and set(_words(unit)) <= _FILLERS and not unit_named(unit):
            inner = parse_heading(name)
            return Heading(text, inner.name, inner.unit)
        return Heading(text, name, unit.removeprefix("in ") or None)
    for spelling in (text, spaced):
        if (match := _SUFFIXED.fullmatch(spelling)) and unit_named(match[2]):
            return Heading(text, match[1], match[2])
    return Heading(text, text, None)


class Vocabulary:
    """The roles that columns play in one sort of file, each with its other names."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self.roles = tuple(names)
        self._roles = {
            _key(name): role for role, others in names.items() for name in [role, *others.split()]
        }

    def role(self, name: str) -> str | None:
        return self._roles.get(_key(name))


def _words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", _CAMEL_HUMP.sub(" ", name)).casefold()
    return re.findall(r"[^\W_]+", plain.translate(_UMLAUTS))


def _key(name: str) -> str:
    """The same for every spelling of a name, in any case and with its words in any order."""
    words = _words(name)
    return " ".join(sorted([word for word in words if word not in _FILLERS] or words))
