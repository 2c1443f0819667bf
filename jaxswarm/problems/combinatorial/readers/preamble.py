"""What stands above a table and is no part of it: titles with numbers in them, and its size."""

import itertools
import re

from .cells import NO_VALUE, Row, usual
from .cities import is_header

_MOST_TITLES = 10


def without_titles(rows: list[Row]) -> tuple[list[Row], list[str]]:
    """The rows without titles such as `Round 12 of 2024`, and what was assumed about those."""
    assumed, last = list[str](), rows[len(rows) // 2 :][-20:]
    kept: list[Row] = []
    for i, (row, following) in enumerate(itertools.pairwise(rows[: _MOST_TITLES + 1])):
        if is_header(row.cells) and len(row.cells) == len(last[-1].cells):
            return kept + rows[i:], assumed
        if not row.numbers:
            kept.append(row)
            continue
        sentence = _is_sentence(row, following, last)
        apart = following.line.number > row.line.number + 1
        odd = any(all(other.has_number(column) for other in last) for column in _texts(row))
        even = {other.numbers for other in last} == {following.numbers} != {1}
        short = even and _is_short_title(row, apart)
        if not sentence and not short and not (apart and odd and len(_texts(row)) > 1):
            return kept + rows[i:], assumed
        if following.numbers and not (sentence and apart):
            assumed.append(f"assumed that line {row.line.number}, {row.line.excerpt}, is a title")
    return kept + rows[min(_MOST_TITLES, len(rows) - 1) :], assumed


def _is_short_title(row: Row, apart: bool) -> bool:
    """Whether it is a word and a number between spaces, such as `Tour 2024` or `52 cities`."""
    counts = re.fullmatch(r"\d+ (cities|towns|stops|points|nodes)", row.line.text, re.IGNORECASE)
    return bool(counts or (apart and re.fullmatch(r"[^\W\d_]{3,} \d+", row.line.text)))


def _is_sentence(row: Row, following: Row, typical: list[Row]) -> bool:
    """Whether a row differs from typical ones by more than a value that is missing or mistyped."""
    if len(re.findall(r"[^\W\d_]{2,}", row.line.text)) < 2:
        return False
    if len(_texts(row)) >= usual(len(_texts(other)) for other in typical) + 2:
        return True
    for column in _texts(row):
        phrase = " " in row.cells[column] and not row.cells[column][-1].isdigit()
        if phrase and all(other.has_number(column) for other in typical):
            return True
    starts_triangle = following.numbers == row.numbers + 1
    return row.numbers + 2 <= min(other.numbers for other in typical) and not starts_triangle


def _texts(row: Row) -> list[int]:
    cells = enumerate(row.cells)
    return [i for i, cell in cells if not row.has_number(i) and cell.lower() not in NO_VALUE]


def without_sizes(rows: list[Row]) -> tuple[list[Row], Row | None]:
    """The rows without a line such as `8` or `8 8` above them, and that line."""
    at = next((i for i, row in enumerate(rows[:-1]) if row.numbers), None)
    if at is None or (at and is_header(rows[at - 1].cells)):
        return rows, None
    top, rest = rows[at], rows[at + 1 :]
    whole = top.numbers == len(top.cells) and top.values[0] > 1 and top.values[0].is_integer()
    width = usual(row.numbers for row in rest)
    # Two numbers are a first city with one missing, unless they fit the table.
    fits = top.numbers == 2 < width and top.values[1] in (top.values[0], width, width - 1)
    if whole and (top.numbers == 1 or (fits and abs(top.values[0] - len(rest)) <= 1)):
        return rows[:at] + rest, top
    return rows, None
