"""A table of the distances between cities, whole or as one triangle, with or without labels."""

import functools
from typing import NamedTuple

import numpy as np

from ..tours import travelling_salesman
from .cells import NO_VALUE, Row, is_numbering, refuse_total, usual
from .instance import Instance, option


class Grid(NamedTuple):
    """A table, taken as a matrix.

    Attributes:
        body: A row for each city.
        across: The labels above the columns, or none.
        down: The labels before the rows, or none.
    """

    body: list[Row]
    across: list[str]
    down: list[str]
    assumed: tuple[str, ...]

    @property
    def is_labelled(self) -> bool:
        """Whether rows and columns share their labels, as only a matrix's do."""
        shared = set(self.across) & set(self.down)
        return len(shared) > max(len(self.down) / 2, 1)


def has_empty_diagonal(matrix: np.ndarray) -> bool:
    """Whether the diagonal is all 0 or blank, or one number that cannot be a distance."""
    diagonal, rest = np.nan_to_num(matrix.diagonal()), matrix[~np.eye(len(matrix), dtype=bool)]
    stands_out = diagonal[0] <= 0 or not (rest > diagonal[0]).any()
    return bool((diagonal == diagonal[0]).all() and stands_out)


def grid(rows: list[Row]) -> Grid:
    """The rows of a matrix, apart from its title and its labels."""
    first = next((i for i, row in enumerate(rows) if row.numbers > 1), 0)
    assumed: tuple[str, ...] = ()
    top, rest = rows[first], rows[first + 1 :]
    if rest and (labels := _numbered_header(top, rest)):
        down = [row.cells[0] for row in rest]
        like_diagonal = top.cells[0] == "" == rest[0].cell(1)
        if like_diagonal or not is_numbering(top.values[-len(labels) :]):
            assumed = (
                f"assumed that line {top.line.number} and the first column number the cities; if "
                "they are distances, write 0 in the corner",
            )
        return Grid(rest, labels, down if _has_labels(rest, labels) else [], assumed)
    # The first rows of a lower triangle have one number, or only a label.
    if (rest and (top.numbers, rest[0].numbers) == (2, 3)) or len(rows) - first < 2:
        for numbers in (1, 0):
            fits = first and rows[first - 1].numbers == numbers
            first -= bool(fits and len(rows[first - 1].cells) < len(rows[first].cells))
    body = rows[first:]
    down = [row.cells[0] for row in body] if _has_labels(body, []) else []
    header = rows[first - 1].cells if first else []
    cornered = down and (len(header) > len(body) or header[:1] == [""] or header[1:2] == down[:1])
    across = header[1:] if cornered else header
    return Grid(body, across if len(across) == len(body) or cornered else [], down, assumed)


def _numbered_header(top: Row, rest: list[Row]) -> list[str]:
    """The labels of a first row that numbers the columns, or none if it holds distances."""
    n, column = len(rest), [row.cells[0] for row in rest]
    if len(top.cells) == n == top.numbers:
        beside_labels = top.cells == column and max(len(row.cells) for row in rest) > n
        return top.cells if beside_labels or is_numbering(top.values) else []
    if (
        len(top.cells) == n + 1
        and not top.has_number(0)
        and sorted(top.cells[1:]) == sorted(column)
    ):
        # The first row and column of a symmetric matrix agree too, but its corner is a diagonal's.
        corner, labels = top.cells[0].lower(), top.values[1:]
        on_diagonal = corner in NO_VALUE and (corner or not rest[0].cell(1))
        distinct = len(set(column)) == n and all(label.is_integer() for label in labels)
        if (distinct and not on_diagonal) or (not corner and is_numbering(labels)):
            return top.cells[1:]
    return []


def _has_labels(body: list[Row], across: list[str]) -> bool:
    """Whether the first column names or numbers the rows."""
    named = sum(not row.has_number(0) and row.cells[0].lower() not in NO_VALUE for row in body)
    if 2 * named >= len(body):
        return True
    if not all(row.has_number(0) for row in body) or max(len(r.cells) for r in body) <= len(body):
        return False
    return bool(across) or is_numbering(row.values[0] for row in body)


def check_text(table: Grid) -> None:
    """Refuse a row that has its distances, and text that is not its label."""
    n, skip = len(table.body), int(bool(table.down))
    for row in table.body:
        if len(row.cells) - skip > n and abs(row.numbers - n) <= 1:
            for column, cell in enumerate(row.cells[1:], 1):
                if not row.has_number(column) and cell.lower() not in NO_VALUE:
                    raise row.line.error(
                        f"column {column + 1} holds {cell[:40]!r}, which is no distance; a matrix "
                        "has labels only in its first column, so move them there, and delete any "
                        "column of remarks"
                    )


def parse(table: Grid, any_diagonal: bool) -> Instance:
    """The tour for a matrix, from the row's city to the column's."""
    body, across, down, assumed = table
    check_text(table)
    refuse_total(body[-1])
    n, places = len(body), _places(table)
    if n < 2:
        raise body[0].line.error("the table has one row, and a tour needs two cities")
    body[-1].line.size(float(n), "cities")
    names = down or across or [str(city + 1) for city in range(n)]
    matrix, blank = np.full((n, n), np.nan), np.ones((n, n), bool)
    for i, (row, place) in enumerate(zip(body, places, strict=True)):
        there = (place >= 0) & (place < len(row.cells))
        matrix[i, there] = row.values[place[there]]
        blank[i, there] = [not row.cells[column].strip("-") for column in place[there]]
    above = np.triu(np.ones((n, n), bool), 1)
    empty = next((side for side in (above, above.T) if blank[side].all()), np.zeros((n, n), bool))
    for i, j in np.argwhere(~((matrix >= 0) & (matrix <= 1e30)) & ~empty & (above | above.T))[:1]:
        meaning = f"the distance from {names[i]} to {names[j]}"
        if body[i].cell(places[i][j]).lower() in ("inf", "\u221e") or matrix[i, j] < 0:
            raise body[i].line.error(
                f"{meaning} is {body[i].cell(places[i][j])}; write 0 or more, and a large number "
                "where there is no way"
            )
        body[i].number(places[i][j], meaning)
    if not any_diagonal and not has_empty_diagonal(matrix):
        i = int(np.flatnonzero(np.nan_to_num(matrix.diagonal()))[0])
        raise body[i].line.error(
            f"as a matrix, this puts city {names[i]} at {matrix[i, i]:g} from itself; write 0, or "
            f"pass {option('kind', 'distances')} to ignore the diagonal. Coordinates need a header "
            "such as name,x,y"
        )
    for side, where in ((above, "above"), (above.T, "below")):
        if n > 2 and not matrix[side].any() and matrix[side.T].any() and not empty.any():
            empty = side
            mirrored = (
                f"assumed that distances are the same both ways, since all {where} the diagonal "
                "are 0; to be sure, leave those cells blank"
            )
            assumed = *assumed, mirrored
    matrix = np.where(empty, matrix.T, matrix)
    np.fill_diagonal(matrix, 0)
    return Instance(functools.partial(travelling_salesman, matrix), assumed, tuple(down or across))


def _places(table: Grid) -> list[np.ndarray]:
    """For each row, the cell that holds its distance to each city, or -1."""
    body, across, down, _ = table
    n, skip = len(body), int(bool(down))
    city, widths = np.arange(n), [len(row.cells) - skip for row in body]
    if table.is_labelled and len(across) != n:
        lone = sorted(set(across) ^ set(down))[:1] or ["a city"]
        raise body[-1].line.error(
            f"the matrix has {n} rows and {len(across)} columns; give {lone[0]} one of each"
        )
    if n > 2 and widths == list(range(n, 0, -1)):  # An upper triangle, pushed to the left.
        return [np.where(city >= i, city - i + skip, -1) for i in city]
    if n > 2 and set(widths) == {n - 1} and all(row.numbers >= n - 1 for row in body):
        places = [np.where(city == i, -1, city - (city > i) + skip) for i in city]
        matrix = np.array([row.values[place] for row, place in zip(body, places, strict=True)])
        if np.array_equal(np.triu(matrix, 1), np.triu(matrix.T, 1)):  # Spaces hid the diagonal.
            return places
    triangle = all(width <= i + 1 for i, width in enumerate(widths))
    if not triangle and (width := usual(widths)) != n:
        raise body[-1].line.error(
            f"the table has {n} rows of {width} values; a distance matrix must be square, and "
            "coordinates need a header such as name,x,y, and semicolons between decimal commas"
        )
    for row, width in zip(body, widths, strict=True):
        # Only a blank diagonal can end a row early.
        ends_blank = row is body[-1] and not body[0].cell(skip)
        short = width < n and not ends_blank and not triangle
        if width > n or short:
            raise row.line.error(
                f"{row.line.excerpt} has {width} values, and there are {n} cities; write one "
                "distance to each"
            )
    if table.is_labelled and across != down:
        if len(set(across)) < n or set(across) != set(down):
            row = next(row for row, a, b in zip(body, across, down, strict=True) if a != b)
            raise row.line.error(
                f"this row is {row.cells[0]!r}, and its column is headed "
                f"{across[down.index(row.cells[0])]!r}; label rows and columns alike"
            )
        city = np.array([across.index(name) for name in down])
    return [city + skip] * n
