"""Files that are tables of numbers: OR-Library Steiner trees and job shops, and Taillard's shops.

Each starts with a line of sizes. Captions may stand before it, and between Taillard's tables.
"""

import functools
import itertools
import re

import numpy as np

from ..shops import flow_shop, job_shop
from .cells import is_numbering, usual
from .distances import has_empty_diagonal
from .instance import Builder, Instance, option
from .stp import steiner
from .text import FormatError, Line, Text

_FORMATS = "an OR-Library Steiner, job shop or Taillard file"
_OPEN_SHOP = re.compile(r"\bopen.?shop")


class OtherProblemError(FormatError):
    """A file is laid out as a shop, and shows that it is something else."""


class _Cursor:
    """The lines that are still to be read."""

    def __init__(self, lines: list[Line]) -> None:
        self.rest, self.last = lines[::-1], lines[-1]

    def captions(self) -> str:
        """Pass over the lines before the next numbers, and return their text in lower case."""
        words = []
        while self.rest and not _is_data(self.rest[-1]):
            words.append(self.rest.pop().text.lower())
        return " ".join(words)

    def line(self, wanted: str) -> Line:
        """The next line."""
        if not self.rest:
            raise self.last.error(f"the file ends before {wanted}")
        return self.rest.pop()

    def row(self, width: int, wanted: str) -> tuple[Line, list[float]]:
        """The next `width` numbers, which may run over several whole lines, and the first line."""
        first = self.line(wanted)
        values = first.numbers()
        found = len(values)
        while len(values) < width and self.rest and _is_data(self.rest[-1]):
            values += self.rest.pop().numbers()
        if len(values) != width:
            raise first.error(f"{wanted} takes {width} numbers, and this line has {found}")
        return first, values

    def has_two_tables(self, count: int, width: int) -> bool:
        """Whether a table of this size is next, and then one whose rows order the machines."""
        rows = [line for line in self.rest[: -2 * count - 3 : -1] if _is_data(line)][: 2 * count]
        if len(rows) < 2 * count or any(len(line.text.split()) != width for line in rows):
            return False
        return all(line.is_numeric and is_numbering(line.numbers()) for line in rows[count:])

    def table(self, count: int, width: int, each: str) -> tuple[list[Line], np.ndarray]:
        """`count` rows of numbers that are not negative, and the line of each."""
        rows = [self.row(width, f"{each} {i + 1} of {count}") for i in range(count)]
        for line, values in rows:
            line.amounts(values, "a number")
        return [line for line, _ in rows], np.array([values for _, values in rows])


def _is_data(line: Line) -> bool:
    """Whether a line is numbers, even with one mistyped, and not a caption."""
    words = [Line(line.number, word).is_numeric for word in line.text.partition("#")[0].split()]
    return sum(words) >= max(len(words) - 1, 1) and (words[0] or len(words) > 3)


def captions(text: Text) -> str:
    """The comments, and the lines above the first numbers, in lower case."""
    comments = [line.text.lower() for line in text.comments]
    above = itertools.takewhile(lambda line: len(re.findall(r"\d+", line.text)) < 2, text.lines)
    return "\n".join([*comments, *(line.text.lower() for line in above)])


def starts_with_sizes(text: Text, loosely: bool) -> bool:
    """Whether the first numbers can be sizes and, unless `loosely`, cannot be a city's."""
    data = [line.text.partition("#")[0].split() for line in text.lines if _is_data(line)]
    if not data or not 2 <= len(data[0]) <= 6 or not all(map(str.isdecimal, data[0][:2])):
        return False
    first = [word for word, *_ in data]
    numbered = all(map(str.isdecimal, first)) and any(
        len(column) > 2 and is_numbering(map(int, column)) for column in (first, first[1:])
    )
    width = usual(map(len, data[1:]))
    shaped = len(data[0]) != width > 2 and (len(data[0]) == 2 or len(data[0]) > 4)
    if width == 3:  # Edges, whose ends are nodes.
        ends = [word for row in data[1:] for word in row[:2]]
        nodes = sum(word.isdecimal() and int(word) <= int(data[0][0]) for word in ends)
        shaped &= len(data[0]) > 2 or 4 * nodes > 3 * len(ends)
    return loosely or (shaped and not numbered and min(map(int, data[0][:2])) > 0)


def parse(text: Text, kind: str | None) -> list[Instance]:
    """Each problem in a file. `kind` is as for `read`."""
    cursor, found = _Cursor(text.lines), list[Instance]()
    title = " ".join([*(line.text.lower() for line in text.comments), cursor.captions()])
    if not cursor.rest:
        raise text.lines[0].error(f"{text.lines[0].excerpt} does not start {_FORMATS}")
    while cursor.rest:
        header = cursor.rest.pop()
        sizes = header.numbers()
        if found and (not 2 <= len(sizes) <= 6 or not cursor.rest):
            raise header.error("there is more data than the sizes above declare")
        if not 2 <= len(sizes) <= 6:
            raise header.error(f"{header.excerpt} is not the line of sizes of {_FORMATS}")
        found.append(_instance(header, sizes, cursor, title, kind))
        title = cursor.captions() or title
    return found


def _instance(
    header: Line, sizes: list[float], cursor: _Cursor, title: str, kind: str | None
) -> Instance:
    a, b = (header.whole(size, "a size") for size in sizes[:2])
    caption = cursor.captions()
    if not cursor.rest:
        raise cursor.last.error("the file ends after its sizes")
    layout = _layout(sizes, caption, cursor, kind)
    if layout == "edges":
        return Instance(_steiner(header, a, b, cursor))
    header.size(float(a) * b, "operations")
    build = _SHOPS[layout](a, b, cursor)
    if kind is None:
        return Instance(build, _doubts(header, layout, build, title, caption))
    if kind == "flow_shop" and layout != "machines":
        if not _has_one_route(build):
            raise header.error(
                "the jobs below take different routes, so this is no flow shop; leave kind out"
            )
        build = functools.partial(flow_shop, build.args[1])
    return Instance(build)


def _layout(sizes: list[float], caption: str, cursor: _Cursor, kind: str | None) -> str:
    """How the numbers that come next are laid out: "edges", or a key of `_SHOPS`."""
    a, b, row = int(sizes[0]), int(sizes[1]), cursor.rest[-1].numbers()
    if kind == "steiner":
        return "edges"
    if len(sizes) == 6 or caption == "times" or (b > 2 and cursor.has_two_tables(a, b)):
        return "two tables"
    if kind == "job_shop":
        return "pairs"
    if len(sizes) == 5 or "processing time" in caption:
        return "machines"
    # Ten jobs on five machines give rows of ten either way, but only one kind names machines.
    routed = len(row) == 2 * b and is_numbering(row[::2])
    if not routed and (kind == "flow_shop" or (len(row) == a and len(cursor.rest) == b)):
        return "machines"
    return "edges" if len(row) == 3 and kind is None else "pairs"


def _has_one_route(job_shop: Builder) -> bool:
    routes = job_shop.args[0]
    return bool((routes == np.arange(routes.shape[1])).all())


def _doubts(header: Line, layout: str, build: Builder, title: str, caption: str) -> tuple[str, ...]:
    """What was assumed of a shop. One that shows itself to be another problem is refused."""
    times, wording = build.args[-1], f"{title} {caption}"
    square, kind = len(times) == len(times.T), "flow_shop" if layout == "machines" else "job_shop"
    shop, confirm = kind.replace("_", " "), option("kind", kind)
    named = re.search(kind.replace("_", ".?"), wording)
    # Taillard heads a job shop "Times", and an open shop "processing times".
    as_open = layout == "two tables" and "processing time" in caption
    if not named and (_OPEN_SHOP.search(wording) or (as_open and (square or "number of" in title))):
        raise OtherProblemError(
            "the captions are those of an open shop, whose operations may run in any order, and "
            f"that is not supported; if this is a {shop} after all, pass {confirm}",
            header.number,
        )
    if layout == "pairs":
        if named or times.shape[1] < 2 or not _has_one_route(build):
            return ()
        return (
            "assumed a job shop, where a job may overtake another, though all take one route; for "
            f"one order on every machine, pass {option('kind', 'flow_shop')}",
        )
    if named or caption.startswith("times" if layout == "two tables" else "processing time"):
        return ()
    if layout == "two tables":
        return (
            "assumed a job shop; an open shop is laid out alike, and is not supported. To confirm, "
            f"pass {confirm}",
        )
    if len(header.numbers()) == 5:
        return ()
    if square and len(times) > 1 and _are_distances(times, wording):
        raise OtherProblemError(
            f"{header.excerpt} starts a flow shop, but the table looks like a distance matrix; "
            f"pass {option('kind', 'distances')}, or else {confirm}",
            header.number,
        )
    other = "distances" if square else "cities" if len(times) == 2 else None
    instead = f", or {option('kind', other)} for {other}" if other else ""
    return (
        "assumed a flow shop with a row for each machine, not an open shop; pass "
        f"{confirm} to confirm{instead}",
    )


def _are_distances(table: np.ndarray, wording: str) -> bool:
    if re.search("distance|cities|tsp", wording) or not table.diagonal().any():
        return True
    return len(table) > 2 and (has_empty_diagonal(table) or np.array_equal(table, table.T))


def _steiner(header: Line, nodes: int, edges: int, cursor: _Cursor) -> Builder:
    header.size(float(nodes), "nodes")
    header.size(float(edges), "edges")
    lines = [cursor.line(f"edge {i + 1} of {edges}") for i in range(edges)]
    for line in lines:
        line.numbers(3, f"two nodes and a cost for each of {edges} edges")
    line = cursor.line("the number of terminals")
    # The count stands alone: otherwise, without it, the first terminal could pass for it.
    (value,) = line.numbers(1, f"the number of terminals after {edges} edges")
    count = line.whole(value, "the number of terminals", 1, nodes)
    terminals: list[tuple[Line, float]] = []
    while len(terminals) < count:
        line = cursor.line(f"terminal {len(terminals) + 1} of {count}")
        terminals += [(line, node) for node in line.numbers()]
    if len(terminals) > count:
        raise line.error(f"there are {len(terminals)} terminals, and the file declares {count}")
    return steiner(nodes, lines, terminals)


def _flow_shop(jobs: int, machines: int, cursor: _Cursor) -> Builder:
    first = cursor.rest[-1]
    if len(first.numbers()) == machines != jobs:
        raise first.error(
            f"this looks like a row for each job; write a row of {jobs} times for each machine"
        )
    return functools.partial(flow_shop, cursor.table(machines, jobs, "machine")[1].T)


def _job_shop(jobs: int, machines: int, cursor: _Cursor) -> Builder:
    lines, table = cursor.table(jobs, 2 * machines, "job")
    return functools.partial(job_shop, _routes(lines, table[:, ::2]), table[:, 1::2])


def _taillard_job_shop(jobs: int, machines: int, cursor: _Cursor) -> Builder:
    _, times = cursor.table(jobs, machines, "the times of job")
    cursor.captions()
    routes = _routes(*cursor.table(jobs, machines, "the machines of job"))
    return functools.partial(job_shop, routes, times)


def _routes(lines: list[Line], machines: np.ndarray) -> np.ndarray:
    """The machines counted from 0, whether the file counts them from 0 or from 1."""
    count = machines.shape[1]
    first = int((machines == count).sum() > (machines == 0).sum())
    for line, route in zip(lines, machines.tolist(), strict=True):
        for machine in route:
            line.whole(machine, "a machine", first, first + count - 1)
    return machines - first


_SHOPS = {
    "machines": _flow_shop,
    "pairs": _job_shop,
    "two tables": _taillard_job_shop,
}
