"""Recipes that have changed since a release. What that release saved carries on as it began.

`jaxswarm.variants` fills the table, so no code below it names a variant.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class Revision(NamedTuple):
    """A change to one recipe.

    Attributes:
        restore: The phases with any that were dropped, or None if these are not that recipe's.
        undo: One of those as it was.
        is_earlier: Whether a swarm's memory was made by the phases as they were.
    """

    restore: Callable[[tuple[Any, ...]], tuple[Any, ...] | None]
    undo: Callable[[Any], Any]
    is_earlier: Callable[[Mapping[str, Any]], bool]


REVISIONS: list[Revision] = []
