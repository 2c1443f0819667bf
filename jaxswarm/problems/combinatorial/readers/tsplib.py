"""TSPLIB files (Reinelt 1991) of the types TSP and ATSP."""

import functools
import re
from collections.abc import Callable

import numpy as np

from ...._base import checks
from ..tours import distance_matrix, travelling_salesman
from .instance import Instance
from .text import Line, after_end

_KEYS = {"NAME", "TYPE", "COMMENT", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"}
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
# Keywords that cannot change the problem, and those of richer problems than a tour.
_REMARKS = {"NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NOTE", "AUTHOR", "DATE", "SOURCE"}
_REMARKS |= {"OPTIMUM", "BEST_KNOWN"}
_OTHER_PROBLEMS = {"CAPACITY", "VEHICLES", "SALESMEN", "DISTANCE", "SERVICE_TIME", "SCALE", "DEPOT"}
_OTHER_PROBLEMS |= {"FIXED_EDGES", "EDGE_DATA_FORMAT", "GTSP_SETS", "COST_LIMIT"}
_ENTRY = re.compile(r"([A-Za-z_]+)\s*[:=]?\s*(.*)", re.DOTALL)


def _rounded(metric: str) -> Callable[[np.ndarray], np.ndarray]:
    return lambda points: np.floor(distance_matrix(points, metric) + 0.5)


def _geographic(points: np.ndarray) -> np.ndarray:
    """Kilometres between points given as degrees.minutes, with the format's own pi."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    q1, q2 = np.cos(longitude[:, None] - longitude), np.cos(latitude[:, None] - latitude)
    cosine = ((1 + q1) * q2 - (1 - q1) * np.cos(latitude[:, None] + latitude)) / 2
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


_METRICS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **dict.fromkeys(("EUC_2D", "EUC_3D"), _rounded("euclidean")),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), _rounded("cityblock")),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), _rounded("chebyshev")),
    "CEIL_2D": lambda points: np.ceil(distance_matrix(points)),
    "ATT": lambda points: np.ceil(np.sqrt(distance_matrix(points, "sqeuclidean") / 10)),
    "GEO": _geographic,
}

# Whether entry (i, j) is listed. One triangle by columns is the other by rows.
_LISTED: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "FULL_MATRIX": lambda i, j: i + j >= 0,
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), np.less),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), np.greater),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), np.less_equal),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), np.greater_equal),
}


def _entry(line: Line) -> tuple[str, Line]:
    """A line's keyword in capitals, or "" if it has none, and the rest of it."""
    match = _ENTRY.match(line.text)
    return (match[1].upper(), Line(line.number, match[2])) if match else ("", line)


def recognises(lines: list[Line]) -> bool:
    """Whether the file has one of the keywords that only this format has."""
    return any(_entry(line)[0] in ("DIMENSION", "EDGE_WEIGHT_TYPE", *_SECTIONS) for line in lines)


class _File:
    """The entries of a file. A section is its heading, then its lines."""

    def __init__(self, lines: list[Line]) -> None:
        self.entries: dict[str, list[Line]] = {}
        self.last, self.assumed = lines[-1], list[str]()
        self.foreign: list[Line] = []
        section: list[Line] | None = None
        for line in lines:
            key, rest = _entry(line)
            if key == "EOF":
                self.last = line
                self.assumed += after_end(lines, line)
                break
            if key in self.entries and key in (*_KEYS, *_SECTIONS) and key != "COMMENT":
                raise line.error(f"{key} is given a second time; keep one instance in a file")
            if key in _OTHER_PROBLEMS and (self.entries or re.match(r"\d", rest.text)):
                self.foreign.append(line)
                section = []
            elif key.endswith("_SECTION"):
                section = self.entries[key] = [rest, rest] if rest.text else [rest]
            elif key in _KEYS or (key and ":" in line.text):
                self.entries[key], section = [rest], None
                if key not in _KEYS | _REMARKS:
                    self._ignore(line)
            elif section is not None:
                section.append(line)
            elif line.is_numeric:
                raise line.error("these numbers are in no section; is its heading missing?")
            elif self.entries:  # Above them all, it is a title.
                self._ignore(line)

    def _ignore(self, line: Line) -> None:
        self.assumed.append(
            f"ignored {line.excerpt} on line {line.number}, which is not part of a TSP or ATSP "
            "file; if it is a remark, start it with COMMENT:"
        )

    def get(self, key: str) -> list[Line]:
        """An entry that must be there."""
        if key not in self.entries:
            raise self.last.error(f"the file ends with no {key}")
        return self.entries[key]

    def choice(self, key: str, known: list[str]) -> str:
        """The first word of an entry, which must be one of `known`."""
        line = self.get(key)[0]
        word = "".join(line.text.upper().split()[:1])
        if word not in known:
            raise line.error(
                f"{key} {line.excerpt} is not supported; {checks.suggest(word, known)}"
            )
        return word

    def points(self, key: str, n: int, axes: int) -> np.ndarray:
        """(n, axes), in the order of the cities' numbers, which start at 1 or at 0."""
        heading, *lines = self.get(key)
        meaning = f"a city's number and its {axes} coordinates"
        table = [line.numbers(1 + axes, meaning) for line in lines]
        if len(table) != n:
            blamed = lines[n] if len(table) > n else [heading, *lines][-1]
            raise blamed.error(f"{key} has {len(table)} cities, and DIMENSION is {n}")
        first, points = int(all(row[0] != 0 for row in table)), np.full((n, axes), np.nan)
        for line, (number, *point) in zip(lines, table, strict=True):
            city = line.whole(number, "the city's number", first, first + n - 1) - first
            if not np.isnan(points[city, 0]):
                raise line.error(f"city {number:g} is given a second time")
            if max(map(abs, point)) > 1e30:
                raise line.error("a coordinate is above 1e30; scale them down")
            points[city] = point
        return points

    def matrix(self, n: int, directed: bool) -> np.ndarray:
        """(n, n) from the stream of weights."""
        layout = self.choice("EDGE_WEIGHT_FORMAT", list(_LISTED))
        listed = _LISTED[layout](np.arange(n)[:, None], np.arange(n))
        lines = self.get("EDGE_WEIGHT_SECTION")
        rows = [np.zeros(0), *(np.array(line.numbers()) for line in lines[1:])]
        counts, needed = np.cumsum([len(row) for row in rows]), listed.sum()

        def line_of(index: int) -> Line:
            return lines[min(int(np.searchsorted(counts, index, "right")), len(lines) - 1)]

        if counts[-1] != needed:
            raise line_of(needed).error(
                f"EDGE_WEIGHT_SECTION has {counts[-1]} numbers, and {layout} with DIMENSION {n} "
                f"takes {needed}"
            )
        matrix = np.zeros((n, n))
        matrix[listed] = np.concatenate(rows)
        matrix = np.where(listed, matrix, matrix.T)
        if not directed and (unequal := np.tril(matrix != matrix.T)).any():
            i, j = np.argwhere(unequal)[0]
            raise line_of(i * n + j).error(
                f"city {i + 1} to {j + 1} is {matrix[i, j]:g} and the way back {matrix[j, i]:g}; "
                "correct one, or write TYPE: ATSP"
            )
        return matrix


def parse(lines: list[Line]) -> Instance:
    """A file's problem."""
    file = _File(lines)
    directed = "TYPE" in file.entries and file.choice("TYPE", ["TSP", "ATSP"]) == "ATSP"
    for key, (heading, *_) in file.entries.items():
        if key.endswith("_SECTION") and key not in (*_SECTIONS, "TOUR_SECTION"):
            raise heading.error(f"{key} is not supported; {checks.suggest(key, _SECTIONS)}")
    for line in file.foreign:
        raise line.error(
            f"{line.excerpt} makes this another problem than a plain tour; delete it to solve the "
            "tour alone"
        )
    size = file.get("DIMENSION")[0]
    n = size.size(size.numbers(1, "the number of cities")[0], "cities")
    metric = file.choice("EDGE_WEIGHT_TYPE", [*_METRICS, "EXPLICIT"])
    if metric == "EXPLICIT":
        distances = file.matrix(n, directed)
        shown = [key for key in _SECTIONS[::-2] if key in file.entries]
        points = file.points(shown[0], n, 2) if shown else None
    elif "EDGE_WEIGHT_SECTION" in file.entries:
        raise file.get("EDGE_WEIGHT_SECTION")[0].error(
            f"these weights would be ignored, since EDGE_WEIGHT_TYPE is {metric}; write EXPLICIT "
            "there, or delete this section"
        )
    else:
        points = file.points("NODE_COORD_SECTION", n, 3 if metric.endswith("3D") else 2)
        distances = _METRICS[metric](points)
        points = points[:, ::-1] if metric == "GEO" else points  # Longitude is drawn across.
    build = functools.partial(travelling_salesman, distances, coordinates=points)
    name = file.entries["NAME"][0].text.removesuffix(".tsp") if "NAME" in file.entries else ""
    return Instance(functools.partial(build, name=name) if name else build, tuple(file.assumed))
