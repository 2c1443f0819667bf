"""Calling a part that gives several values, with an error that names it if it does not."""

from typing import Any


def call_and_unpack(part: Any, names: str, *arguments: Any) -> tuple[Any, ...]:
    """`part(*arguments)`, which must be a tuple of the comma-separated `names`."""
    returned = part(*arguments)
    is_sequence = isinstance(returned, tuple | list)
    if not is_sequence or len(returned) != len(names.split(",")):
        kind = "array" if hasattr(returned, "shape") else type(returned).__name__
        found = f"{len(returned)} values" if is_sequence else f"one {kind}"
        raise TypeError(f"{type(part).__name__} returned {found}; it must return ({names})")
    return tuple(returned)
