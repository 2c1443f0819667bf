"""Measure jaxswarm's speed beside its peers. Run nothing else meanwhile."""

import argparse

import jax

from ..report import publish_by_release
from .tables import TABLES


def main() -> None:
    """Print the tables, and with --write put them in docs/appendix/speed.md."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--quick", action="store_true", help="a short job, to see that it runs")
    parser.add_argument("--write", action="store_true", help="update docs/appendix/speed.md")
    options = parser.parse_args()
    if unknown := set(options.names) - set(TABLES):
        parser.error(f"unknown table {unknown.pop()!r}; choose from {', '.join(TABLES)}")
    if options.quick and options.write:
        parser.error("--quick figures are not for the docs")
    jax.config.update("jax_enable_compilation_cache", False)
    jax.jit(lambda x: x + 1)(0.0)  # The compiler's own start-up is charged to no contender.
    for name in options.names or TABLES:
        publish_by_release("appendix/speed.md", name, TABLES[name](options.quick), options.write)


if __name__ == "__main__":
    main()
