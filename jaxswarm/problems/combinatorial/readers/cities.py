"""A table with a row for each city: its coordinates, and perhaps a name or a number."""

import functools
import itertools
import re
from collections.abc import Sequence

import numpy as np

from ..tours import distance_matrix, travelling_salesman
from .cells import Row, is_numbering, refuse_total, usual
from .instance import Instance

_EARTH_RADIUS = 6371.0088  # The mean, in km.
_SPELLINGS = {
    "x": r"(coord|pos)?x(coord\w*|pos)?|easting",
    "y": r"(coord|pos)?y(coord\w*|pos)?|northing",
    "z": r"(coord|pos)?z(coord\w*|pos)?",
    "latitude": r"lat|latitud\w*|breite(ngrad)?",
    "longitude": r"lon|long|lng|longitud\w*|l(ä|ae)nge(ngrad)?",
}
_SYSTEMS = ("x", "y", "z"), ("x", "y"), ("longitude", "latitude")
_LABEL = re.compile(r"|#|.*\b(id|no|nr|num|number|index|name|city|node|stop|label|unnamed)\b.*")
_HEADER = "a header that names the columns, such as name,x,y"


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def _axes(text: str) -> list[str]:
    """The axes that a text mentions, in its order."""
    pairs = itertools.product(_words(text), _SPELLINGS.items())
    return list(dict.fromkeys(axis for word, (axis, spelt) in pairs if re.fullmatch(spelt, word)))


def _columns(header: Sequence[str]) -> dict[str, list[int]]:
    """The columns that a header gives to each axis of one system of coordinates, if it has one."""
    found: dict[str, list[int]] = {}
    for column, cell in enumerate(header):
        axes = _axes(cell)
        # "Latitude (north)" and "y_lat" are latitudes.
        axes = [axis for axis in axes if axis in _SYSTEMS[-1]] or axes
        if len(axes) == 1:
            found.setdefault(axes[0], []).append(column)
    system = next((s for s in _SYSTEMS if found.keys() >= set(s)), ())
    lettered = {"v", "w"} <= {cell.lower() for cell in header}  # Cities called A to Z.
    return {} if lettered else {axis: found[axis] for axis in system}


def is_header(cells: Sequence[str]) -> bool:
    """Whether a row's cells name the columns of coordinates."""
    return bool(_columns(cells))


def parse(rows: list[Row], remarks: str) -> Instance:
    """The tour through a table's cities. `remarks` is the text of the file's comments."""
    width = usual(len(row.cells) for row in rows if row.numbers > 1)
    first = next((i for i, row in enumerate(rows) if row.numbers > 1), len(rows))
    headers = [i for i, row in enumerate(rows) if not row.numbers and is_header(row.cells)]
    headers = [i for i in headers if not _is_title(rows[i], width)]
    if not headers:
        return _bare(rows, first, width, remarks)
    at = max((i for i in headers if i < first), default=headers[0])
    return _headed(rows[:at], rows[at], rows[at + 1 :], width)


def _is_title(row: Row, width: int) -> bool:
    """Whether a row that mentions the axes is a phrase, whose words stand over no columns."""
    beyond = max(map(max, _columns(row.cells).values())) >= width
    return beyond and len(row.cells) > 3 and row.cells == row.line.text.split()


def _headed(above: list[Row], header: Row, body: list[Row], width: int) -> Instance:
    titles = header.cells
    if width == len(titles) + 1 and _axes(titles[0]) and _are_labels(body, 0):
        titles = ["", *titles]  # R leaves the column of row names out of the header.
    columns = {}
    for axis, (column, *others) in _columns(titles).items():
        if others:
            raise header.line.error(
                f"both {titles[column]!r} and {titles[others[0]]!r} could be a city's {axis}; "
                "rename or delete one"
            )
        columns[axis] = column
    for row in above:
        if len(row.cells) == width and all(map(row.has_number, columns.values())):
            raise row.line.error(
                f"{row.line.excerpt} looks like a city, and stands above the header on line "
                f"{header.line.number}; move it below, or start it with #"
            )
    _check_widths(body, len(titles), f"the header on line {header.line.number} has")
    rest = [column for column in range(len(titles)) if column not in columns.values()]
    unused = [
        repr(titles[column])
        for column in rest
        if _is_numeric(body, column) and not _LABEL.fullmatch(" ".join(_words(titles[column])))
        if column > 0 or not _are_labels(body, 0)
    ]
    if unused and len(body) > 3 and 0 in columns.values() and _counts(body, 0):
        raise header.line.error(
            f"the column under {titles[0]!r} counts the cities, and {unused[0]} would be ignored; "
            "give each column its own heading, such as id,x,y"
        )
    assumed = [f"ignored the column(s) {', '.join(unused)}: a tour takes only coordinates"]
    return _tour(header, body, columns, rest, assumed if unused else [])


def _bare(rows: list[Row], first: int, width: int, remarks: str) -> Instance:
    if first == len(rows):
        blamed = next((row for row in rows if row.numbers), rows[0])
        raise blamed.line.error(
            f"no row has two plain numbers, as {blamed.line.excerpt} shows; write rows as name,x,y"
        )
    numeric = [column for column in range(width) if _is_numeric(rows[first:], column)]
    # A first row with a value missing or mistyped must not pass for a title.
    while first and _is_damaged(rows[first - 1], numeric, width):
        first -= 1
    above, body = rows[:first], rows[first:]
    _check_widths(body, width, "most rows have")
    rest = [column for column in range(width) if column not in numeric]
    for column in rest:
        digits = [row for row in body if re.match(r"[+-]?[.,]?\d", row.cell(column))]
        if column > min(numeric, default=0) and 2 * len(digits) > len(body):
            next(r for r in digits if not r.has_number(column)).number(column, "a coordinate")
    assumed = []
    if len(numeric) == 3:
        for row, column in itertools.product(body, numeric):
            row.number(column, "one of its three numbers")
        label = next((c for c in numeric[::2] if _are_labels(body, c)), None)
        ids = [row.values[numeric[0]] for row in body]
        if label is None and (np.diff(ids) > 0).all() and not np.mod(ids, 1).any():
            label = numeric[0]
            assumed.append(f"assumed that the first number names a city; if not, add {_HEADER}")
        if label is not None:
            numeric.remove(label)
            rest.append(label)
    if len(numeric) != 2 or numeric[1] != numeric[0] + 1:
        raise body[0].line.error(
            f"it is not clear which values of {body[0].line.excerpt} are coordinates; add "
            f"{_HEADER} or x,y,z. Distances must be a square matrix"
        )
    mentioned = _axes(" ".join([remarks, *(row.line.text for row in above)]))
    axes = [axis for axis in mentioned if axis in _SYSTEMS[-1]]
    if len(axes) < 2:
        axes = ["x", "y"]
        titles = above[-1].cells if above else []
        if len(titles) == width and not any(map(above[-1].has_number, numeric)):
            named = " and ".join(repr(titles[column]) for column in numeric)
            if sum(bool(_axes(titles[column])) for column in numeric) == 1:
                raise above[-1].line.error(
                    f"the numbers stand under {named}, so a coordinate is missing; give each city "
                    "an x and a y, or a lat and a lon"
                )
            assumed.append(
                f"assumed that line {above[-1].line.number} is no city, and that the columns under "
                f"{named} are coordinates in a plane; to be sure, head them x and y, or lat and lon"
            )
        elif len(body) > 3 and _counts(body, numeric[0]):
            assumed.append(
                "assumed that the column which counts the rows is x; to be sure, head it x"
            )
    return _tour(body[0], body, dict(zip(axes, numeric, strict=True)), rest, assumed)


def _is_damaged(row: Row, numeric: list[int], width: int) -> bool:
    return len(row.cells) <= width and any(map(row.has_number, numeric))


def _is_numeric(body: list[Row], column: int) -> bool:
    return 2 * sum(row.has_number(column) for row in body) >= len(body)


def _counts(body: list[Row], column: int) -> bool:
    return all(r.has_number(column) for r in body) and is_numbering(r.values[column] for r in body)


def _are_labels(body: list[Row], column: int) -> bool:
    return not _is_numeric(body, column) or _counts(body, column)


def _check_widths(body: list[Row], width: int, standard: str) -> None:
    for row in body:
        if len(row.cells) > width:
            raise row.line.error(
                f"{row.line.excerpt} has {len(row.cells)} values, and {standard} {width}; put a "
                "name or a number that holds the separator in quotes, or separate with semicolons"
            )


def _tour(
    top: Row, body: list[Row], columns: dict[str, int], rest: list[int], assumed: list[str]
) -> Instance:
    order = [axis for axis in ("x", "y", "z", "longitude", "latitude") if axis in columns]
    points = np.array([[row.number(columns[a], f"its {a}") for a in order] for row in body])
    if len(body) < 2:
        raise top.line.error(f"the table has {len(body)} row(s), and a tour needs two cities")
    body[-1].line.size(float(len(body)), "cities")
    # A name is preferred to a number.
    labels = [c for c in rest if all(row.cell(c) for row in body) and _are_labels(body, c)]
    labels.sort(key=functools.partial(_is_numeric, body))
    names = tuple(row.cell(labels[0]) for row in body) if labels else ()
    refuse_total(body[-1])
    distances = None
    if "latitude" in columns:
        distances = _great_circles(body, points)
        assumed = [
            *assumed,
            "assumed that latitude and longitude are decimal degrees, so lengths are great-circle "
            "kilometres; for points in a plane, head the columns x and y",
        ]
    build = functools.partial(travelling_salesman, distances, coordinates=points)
    return Instance(build, tuple(assumed), names)


def _great_circles(body: list[Row], points: np.ndarray) -> np.ndarray:
    for row, (longitude, latitude) in zip(body, points, strict=True):
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise row.line.error(
                f"latitude {latitude:g} with longitude {longitude:g} is not on the globe; write "
                "decimal degrees, or head the columns x and y for points in a plane"
            )
    east, north = np.radians(points).T
    unit = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], 1)
    return 2 * _EARTH_RADIUS * np.arcsin(np.minimum(distance_matrix(unit) / 2, 1))
