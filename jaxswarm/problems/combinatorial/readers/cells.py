"""A table's lines as rows of cells, whatever separates them."""

import collections
import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from . import numerals
from .text import FormatError, Line

_SEPARATORS = ";", "\t", "|", ",", " ", "  "  # In the order of preference.
_SAMPLE = 40  # Lines from the end, where there is no title.
_TALLEST_CELL = 6  # Lines, as in a postal address.
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_DIGITS = re.compile(r"\W*\d[\W\d]*")
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+([.,]\d+)?")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average)\W*", re.IGNORECASE)

NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "x", "*", "na", "n/a", "nan", "inf", "\u221e"}
"""What stands, in lower case, where there is no number, as on a matrix's diagonal."""


class Row(NamedTuple):
    """A line that is not empty. Blank cells at its end are left off.

    Attributes:
        values: Each cell as a number, or NaN.
        numbers: How many cells are numbers.
    """

    line: Line
    cells: list[str]
    values: np.ndarray
    numbers: int

    def cell(self, column: int) -> str:
        """A cell, which is blank beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    def has_number(self, column: int) -> bool:
        """Whether a cell is a number."""
        return column < len(self.cells) and not np.isnan(self.values[column])

    def number(self, column: int, meaning: str) -> float:
        """A cell that must be a number."""
        cell = self.cell(column)
        if not cell:
            raise self.line.error(
                f"{self.line.excerpt} lacks {meaning}; fill it in, or start the line with # if it "
                "is a remark"
            )
        if not self.has_number(column):
            advice = "write a plain number, or start the line with # if it is a remark"
            if numerals.is_number(cell):
                advice = "use one decimal mark throughout the file"
            raise self.line.error(f"{meaning} is {cell[:40]!r}, which is not a number; {advice}")
        if abs(self.values[column]) > 1e30:
            raise self.line.error(f"{meaning} is {cell[:40]!r}, above 1e30; scale the numbers down")
        return float(self.values[column])


def usual(counts: Iterable[int]) -> int:
    """The most common count, and of those the largest."""
    tally = collections.Counter(counts)
    return max(tally, key=lambda count: (tally[count], count), default=0)


def is_numbering(values: Iterable[float]) -> bool:
    """Whether the values count from 0 or from 1, in any order."""
    ordered = sorted(values)
    return any(ordered == list(range(first, first + len(ordered))) for first in (0, 1))


def refuse_total(last: Row) -> None:
    """Refuse a table's last row if it sums up the others."""
    if any(map(_TOTAL.fullmatch, last.cells)):
        raise last.line.error(f"{last.line.excerpt} is a total and no city; delete it")


def split(line: Line, separator: str) -> list[str]:
    """A line's cells. Between spaces, the words of a name beside numbers make one cell."""
    if separator == "  ":
        return re.split(r"\s{2,}", line.text)
    if separator == " ":
        if not re.search(r"[^\d\s.+-]", line.text):
            return line.text.split()
        words = [quoted or bare for quoted, bare in _WORD.findall(line.text.partition(" #")[0])]
        if not any(map(numerals.is_number, words)):
            return words
        runs = itertools.groupby(words, _is_word)
        return [cell for is_name, run in runs for cell in ([" ".join(run)] if is_name else run)]
    text = "\t" * line.indent.count("\t") * (separator == "\t") + line.text
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # One cell is longer than the module's limit.
        cells = [text]
    cells = [cell.strip() for cell in cells]
    if separator == ";" and " " in text:
        cells = [c.replace(" ", "") if _SPACED_THOUSANDS.fullmatch(c) else c for c in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_word(word: str) -> bool:
    return not word[-1:].isdigit() and word.lower() not in NO_VALUE and not numerals.is_number(word)


def separators(lines: Sequence[Line]) -> list[str]:
    """The separators that give rows of numbers, with the fewest numbers cut apart."""

    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [split(line, separator)[:_SAMPLE] for line in sample]
        counts = [sum(map(numerals.is_number, row)) for row in rows]
        cut = sum(bool(_DIGITS.fullmatch(c)) and not numerals.is_number(c) for r in rows for c in r)
        return min(2 * sum(count > 1 for count in counts), len(rows)), any(counts), -cut

    filled = [line for line in lines if line.text.strip(';,|"\t ')]
    sample = filled[len(filled) // 3 :][-_SAMPLE:]
    present = [s for s in _SEPARATORS if s == " " or any(s in line.text for line in sample)]
    merits = {separator: merit(separator) for separator in present}
    return [separator for separator in present if merits[separator] == max(merits.values())]


def rows(lines: Sequence[Line], separator: str, mark: str | None) -> tuple[list[Row], list[str]]:
    """The rows without any empty margin, and what was assumed about their numbers."""
    found = [(line, split(line, separator)) for line in _joined(lines, separator)]
    found = [(line, cells) for line, cells in found if any(c.strip("-=:;,`") for c in cells)]
    if found and found[-1][1][0].upper() == "EOF":
        found.pop()
    if not found:
        raise FormatError("the file holds no data", 1)
    mark, assumed = (mark, []) if mark else numerals.decimal_mark(found, separator)
    table = [_row(line, cells, mark) for line, cells in found]
    for i, row in enumerate(gapped := _around_diagonal(table) if separator == " " else []):
        at = len(row.cells) - len(gapped) + 1 + i
        if at < len(row.cells):
            table[i - len(gapped)] = _row(row.line, [*row.cells[:at], "", *row.cells[at:]], mark)
    blanks = (
        next(i for i, cell in enumerate(row.cells) if cell) for row in table if row.numbers > 1
    )
    if margin := min(blanks, default=0):
        table = [
            row if any(row.cells[:margin]) else _row(row.line, row.cells[margin:], mark)
            for row in table
        ]
    return table, assumed


def _around_diagonal(table: list[Row]) -> list[Row]:
    """The last rows, if they are a matrix whose spaces leave its diagonal blank."""
    width = len(table[-1].cells)
    for n in (width + 1, width):  # Without labels, and with them.
        above, body = table[:-n], table[-n:]
        even = all(len(row.cells) == width and row.numbers >= n - 1 for row in body)
        labels = [row.cells[0] for row in body]
        more = any(len(r.cells) == width and r.numbers > 1 and r.cells != labels for r in above)
        if len(body) < max(n, 3) or more or not even or any((r.values < 0).any() for r in body):
            continue
        if all(_skips(row.line, body[-1].line, i, n) for i, row in enumerate(body[:-1])):
            return body
    return []


def _skips(line: Line, last: Line, column: int, n: int) -> bool:
    """Whether a line has nothing in a column: above the last line's number, or between spaces."""
    # The space in front makes a first word like any other.
    text, below = (f" {one.indent}{one.text}".expandtabs() for one in (line, last))
    words, under = (list(re.finditer(r"( +)(\S+)", one))[1 - n :] for one in (text, below))
    word = words[column]
    alone = word[1] == "  " and text.count("  ") == 1 and "  " not in below
    return alone or (len(word[1]) > 1 and word.start(2) > under[column].end() > word.start() + 1)


def _joined(lines: Sequence[Line], separator: str) -> Iterator[Line]:
    """The lines, with those made one that a break inside a quoted cell had parted."""
    opening, at = re.compile(rf'(^|[{separator}])"[^"]*$'), 0
    while at < len(lines):
        line, count = lines[at], 1
        if " " not in separator and line.text.count('"') % 2 and opening.search(line.text):
            later = enumerate(lines[at + 1 : at + _TALLEST_CELL], 2)
            count = next((i for i, other in later if other.text.count('"') % 2), 1)
        yield line._replace(text=" ".join(part.text for part in lines[at : at + count]))
        at += count


def _row(line: Line, cells: list[str], mark: str) -> Row:
    values = numerals.values(cells, mark)
    return Row(line, cells, values, int((~np.isnan(values)).sum()))
