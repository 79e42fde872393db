"""One table from a text file or a workbook.

Numbers are read in blocks. NumPy's parser takes each block that is perfectly regular; any other
block goes row by row, which copes with what people type and can name the line of a mistake.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from gaugecell.errors import InputError
from gaugecell.files.blocks import Skip, parse_block
from gaugecell.files.cells import holds_number, parse_number, quoted
from gaugecell.files.layout import Layout
from gaugecell.files.rows import (
    COMMENT,
    SPACES,
    Lines,
    Row,
    is_rule,
    split,
    split_whole,
    trimmed,
)
from gaugecell_evaluators.data import Floats

MAX_ROWS = 10_000_000

_BLOCK = 1 << 17
_EMPTY_LINE = re.compile(r'\n[ \t,;"]*\n')
_FILLED = re.compile(r'[^\s,;"]')


class Table:
    def __init__(self, source: str, text: str, layout: Layout, line_word: str = "line") -> None:
        #: The file, and the sheet if it has several.
        self.source = source
        self.layout = layout
        self.headings = layout.headings
        self.width = len(layout.headings) or Counter(map(len, layout.sample)).most_common(1)[0][0]
        self.warnings: list[str] = []
        #: For each column read so far, the unit that stands beside its numbers.
        self.cell_units: dict[int, str] = {}
        #: The code page that was assumed, for a file that is not Unicode.
        self.code_page: str | None = None
        self._text = text
        self._line_word = line_word
        self._commented_out: list[int] = []
        self.numeric_columns = [
            column
            for column in range(self.width)
            if any(column < len(row) and holds_number(row[column]) for row in layout.sample[:20])
        ]
        if layout.doubtful_lines:
            self.warnings.append(f"{self._listed(layout.doubtful_lines)}: passed over as a title")
        self._check_size()

    def label(self, column: int) -> str:
        text = self.headings[column].text if self.headings else ""
        return f"column {quoted(text) if text else column + 1}"

    def error(self, message: str, line: int | None = None) -> InputError:
        where = f"{self.source}, {self._line_word} {line}" if line else self.source
        return InputError(f"{where}: {message}")

    def rows(self) -> list[Row]:
        """Every row, as text."""
        rows = list(self._rows(self._cursor(), len(self._text)))
        self._finish(len(rows))
        return rows

    def number(self, row: Row, column: int) -> float:
        cell = row.cell(column)
        if not cell:
            raise self.error(f"{self.label(column)} is empty", row.line)
        try:
            value, unit = parse_number(cell, self.layout.decimal_mark)
            if unit and self.cell_units.setdefault(column, unit) != unit:
                raise ValueError(f"is not in {self.cell_units[column]}, as the rows above are")
        except ValueError as error:
            raise self.error(f"{quoted(cell)} in {self.label(column)} {error}", row.line) from None
        return value

    def first_gap(self) -> int | None:
        """The first empty line that has rows after it."""
        gap = _EMPTY_LINE.search(self._text, max(self.layout.offset - 1, 0))
        if gap and _FILLED.search(self._text, gap.end()):
            return self._text.count("\n", 0, gap.start()) + 2
        above = self._text[: self.layout.offset].splitlines()
        return len(above) if self.headings and not _FILLED.search(above[-1]) else None

    def peek(self, column: int) -> Floats:
        """One column's numbers, to judge what it holds."""
        if column not in self.numeric_columns:
            raise self.error(f"{self.label(column)} holds text; choose the columns with --columns")
        warnings = list(self.warnings)
        numbers, _ = self.numbers([column])
        self.warnings, self._commented_out = warnings, []
        return numbers[:, 0]

    def numbers(
        self, columns: Sequence[int], skip: Skip | None = None
    ) -> tuple[Floats, Counter[str]]:
        """These columns of every row that is not to be skipped, and a count of the skipped."""
        lines, blocks = self._cursor(), []
        skipped: Counter[str] = Counter()
        while lines.offset < len(self._text):
            end = self._text.find("\n", lines.offset + _BLOCK) + 1 or len(self._text)
            text = self._text[lines.offset : end]
            if block := parse_block(text, self.layout, self.width, columns, skip):
                blocks.append(block.numbers)
                skipped += block.skipped
                lines.offset, lines.line = end, lines.line + block.lines
                continue
            values = []
            for row in self._rows(lines, end):
                if skip and (word := row.cell(skip.column).lower()) in skip.words:
                    skipped[word] += 1
                    continue
                values.append([self.number(row, column) for column in columns])
                # In a short row, the numbers may have slipped to the left.
                if self.numeric_columns and row.width <= self.numeric_columns[-1]:
                    raise self._width_error(row)
            blocks.append(np.array(values, dtype=float).reshape(-1, len(columns)))
        numbers = np.concatenate(blocks)
        self._finish(len(numbers) + skipped.total())
        return numbers, skipped

    def _cursor(self) -> Lines:
        return Lines(self._text, self.layout.offset, self.layout.lines_before)

    def _rows(self, lines: Lines, end: int) -> Iterator[Row]:
        header = [heading.text for heading in self.headings]
        delimiter = self.layout.delimiter
        while lines.offset < end:
            text = next(lines)
            if COMMENT.match(text):
                if self._resembles_row(text.lstrip(" \t#/")):
                    self._commented_out.append(lines.line)
                continue
            row = self._split(text, lines)
            if not row.cells or row.cells == header or self._is_border(text, row):
                continue
            if self._is_footer(row, lines):
                self.warnings.append(
                    f"{self._listed([row.line])}: {quoted(text.strip())} is passed over as a "
                    "note below the table"
                )
            elif len(row.cells) > self.width:
                hint = "; decimal commas need semicolons between the cells" * (delimiter == ",")
                raise self._width_error(row, hint)
            else:
                yield row

    def _split(self, text: str, lines: Lines) -> Row:
        line, following = lines.line, lines.offset
        try:
            cells = split_whole(text, self.layout.delimiter, lines)
        except csv.Error:
            cells = None
        # Two stray quotes would swallow the rows between them.
        swallowed = self._text[following : lines.offset].splitlines()
        if cells is None or any(map(self._resembles_row, swallowed)):
            raise self.error(f"a quotation mark in {quoted(text.strip())} is not closed", line)
        return Row(line, trimmed(cells), len(cells))

    def _resembles_row(self, text: str) -> bool:
        cells = split(text.replace('"', ""), self.layout.delimiter)
        numbers = sum(map(holds_number, cells))
        return numbers >= max(1, min(2, len(self.numeric_columns))) and 2 * numbers >= len(
            self.numeric_columns
        )

    def _is_border(self, text: str, row: Row) -> bool:
        """Whether the row is one drawn line, and not dashes that stand for missing numbers."""
        return row.cells == ["```"] or (self.width > len(row.cells) == 1 and is_rule(text))

    def _is_footer(self, row: Row, lines: Lines) -> bool:
        """Whether the row is prose that only prose follows."""
        if self.width == 1 or len(self._text) - lines.offset > 2000:
            return False
        rest = self._text[lines.offset :].splitlines()
        rows = [row.cells, *(split(text, self.layout.delimiter) for text in rest)]
        if self.layout.delimiter == SPACES:
            rows = [[" ".join(cells)] for cells in rows if cells]
            return not any(self._resembles_row(cells[0]) for cells in rows) and all(
                re.match(r"[^\W\d]{3}", cells[0]) for cells in rows
            )
        return all(
            len(cells) == 1 and re.match(r"\W*[^\W\d]{3}", cells[0]) and not holds_number(cells[0])
            for cells in rows
            if cells
        )

    def _width_error(self, row: Row, hint: str = "") -> InputError:
        shown = quoted(self.layout.delimiter.join(row.cells))
        cells = f"{row.width} cell{'s' * (row.width > 1)}"
        return self.error(
            f"{shown} has {cells} where the table has {self.width}{hint}",
            row.line,
        )

    def _check_size(self) -> None:
        rows = self.layout.count or 0
        if rows <= MAX_ROWS and len(self._text) >= 2 * MAX_ROWS:
            tail = self._text[-10_000:]
            end = len(self._text) - len(tail) + len(tail.rstrip())
            rows = self._text.count("\n", self.layout.offset, end) + 1
        if rows > MAX_ROWS:
            raise self.error(f"{rows:,} rows are over the limit of {MAX_ROWS:,} points")

    def _finish(self, rows: int) -> None:
        count = self.layout.count
        if count is not None and count != rows:
            raise self.error(
                f"the count above the table says {count} points, but {rows} follow; "
                "if that line is no count, put # before it"
            )
        if self._commented_out:
            self.warnings.append(f"{self._listed(self._commented_out)}: left out as a comment")

    def _listed(self, lines: Sequence[int]) -> str:
        more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
        return f"{self._line_word}{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"
