"""Steiner tree files in SteinLib's STP format."""

import functools
import re

import numpy as np

from ..graphs import cut_off
from ..trees import steiner_tree
from .instance import Builder, Instance
from .text import Line, after_end

_KEYS = {"GRAPH": ("NODES", "EDGES", "E"), "TERMINALS": ("TERMINALS", "T", "ROOT")}
# Sections that cannot change the problem. TREE is a tree decomposition.
_REMARKS = "COMMENT", "COMMENTS", "COORDINATES", "DRAWING", "SOLUTION", "SOLUTIONS", "TREE"
# How a graph was reduced, and its known bounds.
_HISTORY = "DATE", "TIME", "LOWER", "UPPER", "ORGNODES", "ORGEDGES", "EA", "EC", "ED", "ES"
_OTHER_PROBLEMS = re.compile(
    r"prize|node.weight|maximum|degree|\bhop|group|\bdirected|arborescence|budget|forest|delay",
    re.IGNORECASE,
)


def _entry(line: Line) -> tuple[str, Line]:
    key, *rest = line.text.split(None, 1)
    return key.upper().rstrip(":"), Line(line.number, "".join(rest))


def recognises(lines: list[Line]) -> bool:
    """Whether the file has the format's signature or one of its sections."""
    start = re.compile(r"33D32945|SECTION:?\s+(COMMENTS?|GRAPH|TERMINALS)\b", re.IGNORECASE)
    return any(start.match(line.text) for line in lines)


def steiner(nodes: int, edges: list[Line], terminals: list[tuple[Line, float]]) -> Builder:
    """The builder for lines of `u v cost` and for terminals, with nodes counted from 1."""
    pairs, costs = [], []
    for line in edges:
        *ends, cost = line.numbers(3, "two nodes and a cost")
        line.amounts([cost], "the cost")
        pairs.append([line.whole(end, "a node", 1, nodes) - 1 for end in ends])
        costs.append(cost)
    joined = [line.whole(node, "a terminal", 1, nodes) - 1 for line, node in terminals]
    alone = joined[0] if joined[0] > np.max(pairs) else cut_off(pairs, joined)
    if alone is not None:
        line = terminals[joined.index(alone)][0]
        raise line.error(f"terminal {alone + 1} is cut off from the rest, so no tree exists")
    return functools.partial(steiner_tree, pairs, costs, joined)


def _entries(lines: list[Line]) -> tuple[dict[str, list[Line]], list[str]]:
    """The lines of the graph and of the terminals, by keyword, and what was passed over."""
    found: dict[str, list[Line]] = {key: [] for keys in _KEYS.values() for key in keys}
    assumed: list[str] = []
    section: str | None = None  # Above the first one stands a title.
    for line in lines:
        key, rest = _entry(line)
        if key == "EOF":
            assumed += after_end(lines, line)
            break
        if key == "END":
            section = ""
        elif key == "SECTION":
            section = "".join(rest.text.upper().split()[:1])
            if section not in (*_KEYS, *_REMARKS, "PRESOLVE"):
                raise _another_problem(line, "section")
        elif key in _KEYS.get(section or "", ()):
            found[key].append(rest)
        elif section in _KEYS:
            raise line.error(
                f"{line.excerpt} is not supported: an undirected Steiner problem has only "
                f"{', '.join(_KEYS[section]).title()} in this section"
            )
        elif key == "FIXED" and (section == "PRESOLVE" or rest.is_numeric):
            if cost := rest.numbers(1, "the cost of the edges that were fixed")[0]:
                raise line.error(
                    f"{line.excerpt} is the cost of edges that a presolver took out of the graph; "
                    f"read the original instance, or delete this line and add {cost:g} to the cost"
                )
        elif (section == "PRESOLVE" and key not in _HISTORY) or (
            key == "PROBLEM" and _OTHER_PROBLEMS.search(rest.text)
        ):
            raise _another_problem(line, "line")
        elif section == "" or (section is None and rest.text and rest.is_numeric):
            assumed.append(f"ignored {line.excerpt} on line {line.number}, which is in no section")
    return found, assumed


def _another_problem(line: Line, part: str) -> Exception:
    return line.error(
        f"{line.excerpt} may make this another problem than a Steiner tree; delete the {part} to "
        "solve the plain tree"
    )


def parse(lines: list[Line]) -> Instance:
    """A file's problem."""
    found, assumed = _entries(lines)

    def declared(key: str, section: str) -> tuple[Line, float]:
        if not found[key]:
            raise lines[-1].error(f"the file ends with no '{key.title()}' in a SECTION {section}")
        line, *again = found[key]
        if again:
            raise again[0].error(f"'{key.title()}' is given a second time")
        return line, line.numbers(1, f"the number of {key.lower()}")[0]

    def listed(key: str, count: int, line: Line) -> list[Line]:
        if len(found[key]) != count:
            blamed = found[key][count] if len(found[key]) > count else [line, *found[key]][-1]
            raise blamed.error(
                f"{len(found[key])} lines start with {key}, and line {line.number} declares {count}"
            )
        return found[key]

    line, value = declared("NODES", "Graph")
    nodes = line.size(value, "nodes")
    line, value = declared("EDGES", "Graph")
    edges = listed("E", line.size(value, "edges"), line)
    line, value = declared("TERMINALS", "Terminals")
    terminals = listed("T", line.whole(value, "the number of terminals", 1, nodes), line)
    joined = [(t, t.numbers(1, "a node")[0]) for t in found["ROOT"] + terminals]
    return Instance(steiner(nodes, edges, joined), tuple(assumed))
