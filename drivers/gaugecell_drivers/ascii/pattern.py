"""What a reply must look like: text, with `?` for any character, `*` for any run, and `{value}`.

These are not regular expressions, one of which can take years over a short line. Nor does `*` take
a piece of the number, as a careless `.*` takes the sign or the leading digits.
"""

import re
from fnmatch import fnmatchcase

VALUE = "{value}"
#: Of a pattern, and of a line that is held against one. Matching takes their product in steps.
LONGEST = 200

_NUMBER = re.compile(r"(?:[+-] *)?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")


def matches(pattern: str, text: str) -> bool:
    return fnmatchcase(text, pattern.replace("[", "[[]"))


def find_value(pattern: str, line: str) -> str | None:
    """The text in the place of `{value}`, with any padding before it, if just one number fits."""
    before, _, after = pattern.partition(VALUE)
    found = []
    for number in _NUMBER.finditer(line, 0 if "*" in before else len(before)):
        lead = line[: number.start()]
        start = len(lead) if "*" in before else len(before)
        padded = not lead[start:].strip(" ")
        led = matches(before, lead[:start]) or matches(before, lead[:start].rstrip(" "))
        if padded and led and matches(after, line[number.end() :]):
            found.append(line[start : number.end()])
    return found[0] if len(found) == 1 else None


def decimals_of(number: str) -> int:
    return len(number.lower().partition("e")[0].partition(".")[2])
