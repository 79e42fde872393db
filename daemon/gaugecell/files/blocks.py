"""The quick way through a block of perfectly regular rows."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaugecell.files.layout import Layout
from gaugecell.files.rows import COMMENT, SPACES
from gaugecell_evaluators.data import Floats

_COMMENT_LINE = re.compile(f"^{COMMENT.pattern}", re.MULTILINE)


class Skip(NamedTuple):
    """Rows whose `column` holds one of these lower-case words are left out."""

    column: int
    words: tuple[str, ...]


class Block(NamedTuple):
    numbers: Floats
    skipped: Counter[str]
    lines: int


def parse_block(
    text: str, layout: Layout, width: int, columns: Sequence[int], skip: Skip | None
) -> Block | None:
    """These columns of the block's rows, or None if anything in it needs a closer look."""
    delimiter, has_quotes = layout.delimiter, '"' in text
    if text.isspace() or (has_quotes and text.count('"') % 2):
        return None
    if ("#" in text or "/" in text) and _COMMENT_LINE.search(text):
        return None
    if layout.decimal_mark == ",":
        if delimiter == ",":
            return None
        # Among decimal commas a point may separate thousands, so it must not parse.
        text = text.replace(".", "!").replace(",", ".")
    lines = text.split("\n")
    if not lines[-1]:
        lines.pop()

    # With a type for every column, NumPy refuses a row of any other width.
    trailing = delimiter != SPACES and lines[0].endswith(delimiter)
    types = ["f8" if column in columns else "U1" for column in range(width)]
    types += ["U1"] * (trailing and lines[0].count(delimiter) == width)
    if skip:
        types[skip.column] = "U32"
    try:
        rows = np.loadtxt(
            lines,
            dtype=[(str(column), kind) for column, kind in enumerate(types)],
            delimiter=None if delimiter == SPACES else delimiter,
            comments=None,
            quotechar='"' if has_quotes else None,
            ndmin=1,
        )
    except ValueError:
        return None
    if len(rows) != len(lines) and len(rows) != len(lines) - lines.count(""):
        return None
    if len(types) > width and (rows[str(width)] != "").any():
        return None

    skipped: Counter[str] = Counter()
    if skip:
        words = rows[str(skip.column)].tolist()
        unwanted = [word for word in set(words) if word.strip(' "').lower() in skip.words]
        for word in unwanted:
            skipped[word.strip(' "').lower()] += words.count(word)
        rows = rows[~np.isin(rows[str(skip.column)], unwanted)] if unwanted else rows
    numbers = np.column_stack([rows[str(column)] for column in columns])
    return Block(numbers, skipped, len(lines)) if np.isfinite(numbers).all() else None
