"""The discrete swarms on public tours, Steiner trees and shops, with every solution checked.

    python -m benchmarks.combinatorial [--write] [--quick] [--data FOLDER]

Finished trials are kept in results/combinatorial/; delete it to measure again. To save time a
trial stops when it reaches the known optimum, which it could not improve on.
"""

import argparse
import statistics
from pathlib import Path
from typing import Any

import jaxswarm as js

from . import combinatorial_checks as check
from .report import DATA, publish, table

RESULTS = Path(__file__).resolve().parents[1] / "results" / "combinatorial"
ITERATIONS = 1000  # What `minimize` gives the default when no budget is named.

# The published optima.
TOURS = {
    "burma14": 3323,
    "ulysses16": 6859,
    "gr17": 2085,
    "ulysses22": 7013,
    "gr24": 1272,
    "fri26": 937,
    "bayg29": 1610,
    "bays29": 2020,
    "att48": 10628,
    "eil51": 426,
    "berlin52": 7542,
    "st70": 675,
    "eil76": 538,
    "kroA100": 21282,
}
TREES = {"b01": 82, "b02": 83, "b04": 59, "b07": 111, "b13": 165, "b18": 218}
SHOPS = {"ft06": 55, "la01": 666, "ft10": 930, "tai20_5_0.fsp": 1278}


def checked_cost(path: Path, problem: js.Problem, x: Any) -> float:
    """The cost of a point's solution, by code that shares nothing with the package."""
    found = js.problems.solution(problem, x)
    if hasattr(found, "cities"):
        return check.tour_length(path, found.cities.tolist())
    if hasattr(found, "edges"):
        return check.tree_cost(path, found.edges.tolist())
    return check.makespan(path, found.starts.tolist())


def measure(path: Path, optimum: int, trials: int, variant: str | None = None) -> dict[str, Any]:
    """Each trial's checked cost and evaluations, from the default or from a named variant."""
    problem = js.problems.read(path)
    RESULTS.mkdir(parents=True, exist_ok=True)
    cell = js.compare(
        0,
        variant or js.variants.default_for(problem),
        problem,
        trials=trials,
        iterations=ITERATIONS,
        target=optimum,
        history=None,
        path=RESULTS / f"{path.stem}-{variant or 'default'}-{trials}.npz",
    ).cell()
    costs = [checked_cost(path, problem, x) for x in cell["x"]]
    check.require(costs == cell["value"].tolist(), "a value is not the true cost")
    print(path.stem, cell.algorithm, statistics.median(costs), flush=True)
    return {"costs": costs, "evaluations": cell["evaluations"].tolist()}


def cells(record: dict[str, Any], optimum: int) -> list[str]:
    """The median, the worst, the trials at the optimum and the median evaluations."""
    costs = record["costs"]
    median, worst = (
        f"{cost:g}" + (f" (+{100 * (cost / optimum - 1):.1f} %)" if cost != optimum else "")
        for cost in (statistics.median(costs), max(costs))
    )
    evaluations = statistics.median(record["evaluations"])
    return [median, worst, f"{costs.count(optimum)}/{len(costs)}", f"{evaluations:,.0f}"]


def main() -> None:
    """Measure, print, and with --write update docs/appendix/discrete.md."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--write", action="store_true", help="update docs/appendix/discrete.md")
    parser.add_argument("--quick", action="store_true", help="3 trials of one instance of each")
    parser.add_argument("--data", type=Path, default=DATA, help="holds tsplib/, steiner/, shop/")
    options = parser.parse_args()
    if options.write and options.quick:
        parser.error("--write needs the full run; leave out --quick")
    if not options.data.is_dir():
        parser.error(f"{options.data} is not a folder; pass the instances' folder with --data")
    trials, header = 3 if options.quick else 30, ["Instance", "Optimum", "Median", "Worst"]
    header += ["At the optimum", "Median evaluations"]
    for block, pattern, optima in (
        ("shops", "shop/{}", SHOPS),
        ("trees", "steiner/{}.stp", TREES),
        ("tours", "tsplib/{}.tsp", TOURS),
    ):
        rows = []
        for name, optimum in list(optima.items())[: 1 if options.quick else None]:
            path = options.data / pattern.format(name)
            row = [path.stem, optimum, *cells(measure(path, optimum, trials), optimum)]
            if block == "tours":
                row += cells(measure(path, optimum, trials, "c3dpso"), optimum)[::2]
            rows.append(row)
        beside = ["`c3dpso` median", "`c3dpso` at the optimum"] if block == "tours" else []
        publish("appendix/discrete.md", block, table(header + beside, rows), options.write)


if __name__ == "__main__":
    main()
