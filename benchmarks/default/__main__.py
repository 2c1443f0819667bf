"""Measure `auto`: beside the CEC winners, beside its first release, and part by part."""

import argparse
import functools
from collections.abc import Callable

from ..report import publish
from . import ablation, others, release, suites, tuning

PAGE = "appendix/auto.md"
JOBS: dict[str, Callable[[bool], str]] = {
    **{suite: functools.partial(suites.report, suite) for suite in suites.SUITES},
    "small": release.small,
    "large": release.large,
    "cost": release.cost,
    "others": others.report,
    "ablation": ablation.report,
    "tuning": tuning.report,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="+", choices=JOBS)
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="a tiny size, to try the job")
    size.add_argument("--write", action="store_true", help=f"update docs/{PAGE}")
    options = parser.parse_args()
    for job in options.jobs:
        publish(PAGE, job, JOBS[job](options.quick), options.write)


if __name__ == "__main__":
    main()
