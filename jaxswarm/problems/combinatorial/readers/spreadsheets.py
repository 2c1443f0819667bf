"""Spreadsheets and bare columns, which hold either cities or the distances between them."""

import bisect
import contextlib
import re

import numpy as np

from . import cells, cities, distances, numerals, preamble
from .cells import Row
from .instance import Instance, option
from .text import FormatError, Line, Text

_MOST_COORDINATES = 3
_SPREADSHEET_ERROR = re.compile(r"#(N/?[AVD]\b|[A-Z]+(/0)?[!?]|##+[,;\t])")


def parse(text: Text, kind: str | None, decimal: str | None) -> Instance:
    """The tour that a table stands for."""
    first, *others = cells.separators(text.lines)
    try:
        return _tour(text, first, kind, decimal, even=False)
    except FormatError:
        # Tabs or spaces that only align the columns. Uneven rows would mean a missing value.
        for separator in others:
            with contextlib.suppress(FormatError):
                return _tour(text, separator, kind, decimal, even=True)
        raise


def _tour(
    text: Text, separator: str, kind: str | None, decimal: str | None, even: bool
) -> Instance:
    lines, assumed = _with_comments(text, separator)
    rows, about_numbers = cells.rows(lines, separator, decimal)
    rows, about_titles = preamble.without_titles(rows)
    if even and not _are_even(rows):
        raise FormatError("the rows are uneven")
    rows, declared = preamble.without_sizes(rows)
    found = _either(rows, kind, " ".join(line.text for line in text.comments), separator)
    matrix = found.build.args[0]
    count = len(found.build.keywords["coordinates"] if matrix is None else matrix)
    if declared is not None and declared.values[0] != count:
        raise declared.line.error(
            f"this line declares {declared.cells[0]} cities, and the table has {count}; correct "
            "one, or start the line with # if it is a remark"
        )
    below = next(row for row in rows if declared is None or row.line.number > declared.line.number)
    if declared is not None and matrix is None and below.numbers == len(below.cells) == 2:
        assumed.append(
            f"assumed that line {declared.line.number}, {declared.line.excerpt}, is the number of "
            "cities; if it is a city, add its other coordinate, and if not, start it with #"
        )
    if kind is None and len(rows[0].cells) == 2 and rows[0].values.tolist() == [count - 1, 2]:
        assumed.append(
            f"assumed that {rows[0].line.excerpt} is a city; if it is the table's size, delete it"
        )
    return found._replace(assumed=(*assumed, *about_numbers, *about_titles, *found.assumed))


def _are_even(rows: list[Row]) -> bool:
    """Whether all rows have as many numbers, and none was left whole by the separator."""
    whole = [row.cells[0] for row in rows if len(row.cells) == 1]
    unparted = any(len(re.findall(r"(?<!\S)-?\d", cell)) > 1 for cell in whole)
    return len({row.numbers for row in rows} - {0}) == 1 and not unparted


def _with_comments(text: Text, separator: str) -> tuple[list[Line], list[str]]:
    """The lines, with any header that starts with `#`, as NumPy and a column called # write it."""
    lines, assumed = list(text.lines), []
    width = cells.usual(len(cells.split(line, separator)) for line in lines[-20:])
    for comment in text.comments:
        bare = comment._replace(text=comment.text.lstrip("# "))
        row = cells.split(bare, separator)
        if comment.number < text.lines[0].number and len(row) == width and cities.is_header(row):
            bisect.insort(lines, bare)
        elif _SPREADSHEET_ERROR.match(comment.text):
            bisect.insort(lines, comment)
        elif len(row) == width and sum(map(numerals.is_number, row)) > 1 and comment.text[1] != " ":
            assumed.append(
                f"assumed that line {comment.number}, {comment.excerpt}, is a remark; if it is a "
                "city, remove the #"
            )
    return lines, assumed


def _either(rows: list[Row], kind: str | None, remarks: str, separator: str) -> Instance:
    if kind == "cities":
        return cities.parse(rows, remarks)
    grid = distances.grid(rows)
    if kind == "distances" or grid.is_labelled:
        return distances.parse(grid, any_diagonal=kind == "distances")
    if any(not row.numbers and cities.is_header(row.cells) for row in rows):
        return cities.parse(rows, remarks)
    wide = sum(row.numbers > _MOST_COORDINATES for row in grid.body)
    if 3 * wide > len(grid.body):
        return distances.parse(grid, any_diagonal=False)
    try:
        matrix = distances.parse(grid, any_diagonal=False)
    except FormatError:
        numbers = [row.values[~np.isnan(row.values)] for row in grid.body]
        if all(len(row) == len(numbers) > 2 and not row[i] for i, row in enumerate(numbers)):
            distances.check_text(grid._replace(down=[]) if grid.body[0].has_number(0) else grid)
        return cities.parse(rows, remarks)
    square, widths = matrix.build.args[0], {len(row.cells) - bool(grid.down) for row in grid.body}
    if len(square) == 3 and widths == {2}:  # Three cities, unless spaces have hidden a diagonal.
        tour = cities.parse(rows, remarks)
        doubt = (
            "assumed three cities; for a matrix with a blank diagonal, pass "
            f"{option('kind', 'distances')}"
        )
        return tour._replace(assumed=(*tour.assumed, doubt)) if separator == " " else tour
    if (square == square.T).all() and len(square) > 2:
        return matrix
    doubt = f"assumed a matrix of distances; for coordinates, pass {option('kind', 'cities')}"
    return matrix._replace(assumed=(*matrix.assumed, doubt))
