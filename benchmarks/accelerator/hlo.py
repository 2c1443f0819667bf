"""Counting what a program compiled for a GPU does, from the text of its scheduled HLO.

An instruction that computes or copies is one launch. A loop of unknown length and a branch each
read a flag back to the host. A branch is counted on its dearer side.
"""

import dataclasses
import math
import re
from typing import NamedTuple

_FREE = {
    *("parameter", "constant", "tuple", "get-tuple-element", "bitcast"),
    *("add-dependency", "opt-barrier", "async-done", "copy-done"),
}
_PARTIAL_READS = {"slice", "dynamic-slice", "gather"}
_UPDATES = {"dynamic-update-slice": 1, "scatter": -1}  # In place; which operand is written.
_INSTRUCTION = re.compile(r"%([\w.\-]+) = (\(.*?\)|\S+) ([\w\-]+)\((.*?)\)(?:,|$)")


class Counts(NamedTuple):
    """Launches, read-backs, and the bytes that the launches read and write."""

    launches: float = 0
    reads: float = 0
    moved: float = 0

    def plus(self, other: "Counts", times: float = 1) -> "Counts":
        return Counts(*(a + times * b for a, b in zip(self, other, strict=True)))


@dataclasses.dataclass(frozen=True)
class Instruction:
    """One line of HLO. `size` is the bytes of its output."""

    name: str
    size: int
    operation: str
    operands: list[str]
    line: str

    def called(self, role: str) -> str:
        """The name of its `body`, `condition`, `calls` or `to_apply`."""
        return re.findall(rf"\b{role}=%([\w.\-]+)", self.line)[0]


Computation = dict[str, Instruction]


def _size(shape: str) -> int:
    arrays = re.findall(r"(?:pred|[a-z]+(\d+)\w*)\[([\d,]*)\]", shape)
    return sum(
        max(int(bits or 8) // 8, 1) * math.prod(map(int, re.findall(r"\d+", sizes)))
        for bits, sizes in arrays
    )


class Module:
    """The computations of one compiled program."""

    def __init__(self, text: str) -> None:
        self.computations: dict[str, Computation] = {}
        for line in text.splitlines():
            if head := re.match(r"(ENTRY )?%([\w.\-]+) .*\{$", line):
                body = self.computations["entry" if head[1] else head[2]] = {}
            elif self.computations and (found := _INSTRUCTION.search(line)):
                name, shape, operation, operands = found.groups()
                names = re.findall(r"%([\w.\-]+)", operands)
                body[name] = Instruction(name, _size(shape), operation, names, line)

    def per_iteration(self, iterations: int, trips: int = 1) -> Counts:
        """The counts of a run that makes all its iterations, over their number.

        Args:
            iterations: The length of the run. An outermost loop of unknown length makes that many
                trips, or fewer if its name says that each is a block.
            trips: The trips of every other loop of unknown length.
        """
        return Counts().plus(self._counts("entry", iterations, trips), 1 / iterations)

    def _counts(self, name: str, iterations: int, trips: int) -> Counts:
        total, body = Counts(), self.computations[name]

        def inner(called: str) -> Counts:
            return self._counts(called, iterations, trips)

        for step in body.values():
            if step.operation == "while":
                trip = inner(step.called("body"))
                if known := re.search(r'known_trip_count":\{"n":"(\d+)"', step.line):
                    total = total.plus(trip, int(known[1]))
                    continue
                block = re.search(r'blocks_of_(\d+)\)*/while"', step.line)
                outermost = math.ceil(iterations / int(block[1] if block else 1))
                trip = trip.plus(inner(step.called("condition"))).plus(Counts(reads=1))
                total = total.plus(trip, outermost if name == "entry" else trips)
            elif step.operation == "conditional":
                sides = re.findall(
                    r"(?:branch_computations=\{|_computation=)([%\w.\-, ]+)", step.line
                )
                dearer = max(map(inner, re.findall(r"%([\w.\-]+)", " ".join(sides))))
                total = total.plus(dearer).plus(Counts(reads=1))
            elif step.operation == "call":
                total = total.plus(inner(step.called("to_apply")))
            elif step.operation not in _FREE:
                total = total.plus(Counts(1, 0, self.moved(step, body)))
        return total

    def moved(self, step: Instruction, body: Computation) -> int:
        """The bytes of its operands and outputs, less what a slice or an update leaves alone."""
        if step.operation == "fusion":
            inside = self.computations[step.called("calls")]
            inputs = [i for i in inside.values() if i.operation == "parameter"]
            users = list(inside.values())
        else:
            inside, users = body, [step]
            inputs = [body[name] for name in dict.fromkeys(step.operands)]
        untouched = sum(
            user.size - inside[user.operands[_UPDATES[user.operation]]].size
            for user in users
            if user.operation in _UPDATES
        )
        read = sum(min(_read(source.name, source.size, users), source.size) for source in inputs)
        return read + max(step.size - untouched, 0)


def _read(name: str, size: int, instructions: list[Instruction]) -> int:
    """How many bytes of an array its users read."""
    total = 0
    for user in (i for i in instructions if name in i.operands):
        first = name not in user.operands[1:]
        if user.operation == "bitcast":
            total += _read(user.name, size, instructions)
        elif first and user.operation in _PARTIAL_READS:
            total += user.size
        elif not (first and user.operation in _UPDATES):
            total += size
    return total
