"""Numbers as spreadsheets write them: with a decimal point or comma, and with grouped thousands."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from .instance import option
from .text import Line

MARKS = {".": "point", ",": "comma"}


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{other}'\u2019\xa0\u202f]\d{{3}})+|\d+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d+|\.?)|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_GROUPING = "'\u2019\xa0\u202f"
_PLAIN = {
    ".": str.maketrans("", "", _GROUPING + ","),
    ",": str.maketrans(",", ".", _GROUPING + "."),
}
_SIMPLE = re.compile(r"[0-9.eE+-]*")


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either mark."""
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def values(cells: Sequence[str], mark: str) -> np.ndarray:
    """The cells as numbers, with NaN for each that is not one."""
    if mark == "." and _SIMPLE.fullmatch("".join(cells[1:])):
        try:  # A row of a large matrix, in one call.
            rest = np.array([cell or "nan" for cell in cells[1:]], float)
            return np.concatenate([_each(cells[:1], mark), rest])
        except ValueError:
            pass
    return _each(cells, mark)


def _each(cells: Sequence[str], mark: str) -> np.ndarray:
    fits, plain = _PATTERNS[mark].fullmatch, _PLAIN[mark]
    return np.array([float(c.translate(plain)) if fits(c) else math.nan for c in cells])


def decimal_mark(rows: Sequence[tuple[Line, list[str]]], separator: str) -> tuple[str, list[str]]:
    """The decimal mark that a table shows, and what was assumed where it shows none."""
    if separator != ";" and not any("," in "".join(cells) for _, cells in rows):
        return ".", []
    doubtful: dict[str, tuple[Line, str]] = {}
    for line, cell in _marked(rows):
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0], []
        if marks:  # Such as 1,234.
            doubtful.setdefault("," if "," in cell else ".", (line, cell))
    if not doubtful or (separator != ";" and "," not in doubtful):
        return ".", []
    mark, other = ",." if "," in doubtful else ".,"
    line, cell = doubtful[mark]
    # Beside semicolons a comma is a decimal mark by custom. So is a point, if no number lacks one.
    if separator != ";" or len(doubtful) > 1 or (mark == "." and _among_whole(rows, line, cell)):
        raise line.error(
            f"the {MARKS[mark]} in {cell!r} may mark decimals or thousands; for decimals pass "
            f"{option('decimal', mark)}, and for thousands {option('decimal', other)}"
        )
    return mark, [
        f"assumed that the {MARKS[mark]} in {cell!r} on line {line.number} marks decimals; if it "
        f"marks thousands, pass {option('decimal', other)}"
    ]


def _among_whole(rows: Sequence[tuple[Line, list[str]]], line: Line, cell: str) -> bool:
    """Whether a cell's column also holds a number other than 0 with no mark."""
    column = dict(rows)[line].index(cell)
    return any(re.fullmatch(r"-?[1-9]\d*", "".join(cells[column:][:1])) for _, cells in rows)


def _marked(rows: Sequence[tuple[Line, list[str]]]) -> Iterator[tuple[Line, str]]:
    """The cells with a point or a comma, in rows that have too many numbers to be a title."""
    for line, cells in rows:
        marked = [cell for cell in cells if "," in cell or "." in cell]
        if marked and sum(map(is_number, cells)) > 1:
            yield from ((line, cell) for cell in marked)
