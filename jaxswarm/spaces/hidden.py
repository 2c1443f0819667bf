"""Finding a space inside any object, so that none reaches an objective unsearched."""

import gc
import types
from typing import Any

import numpy as np

from .base import Space

_ATOMS = (str, bytes, int, float, type(None))
# Code may refer to a space without offering it to be searched.
_CODE = (
    type,
    types.ModuleType,
    types.FunctionType,
    types.MethodType,
    types.BuiltinFunctionType,
    types.FrameType,
)
_HOME = __name__.partition(".")[0] + "."


def is_closed(thing: Any) -> bool:
    """Whether it is code, or something like a `Problem`, whose space is its own affair."""
    ours = str(type(thing).__module__).startswith(_HOME)
    return isinstance(thing, _CODE) or (ours and not isinstance(thing, Space))


def space_in(thing: Any) -> Space | None:
    """A space that `thing` is or holds, in a container or an attribute, at any depth."""
    waiting, seen = [thing], dict[int, Any]()
    while waiting:
        item = waiting.pop()
        if type(item) in _ATOMS or id(item) in seen or is_closed(item):
            continue
        if isinstance(item, Space):
            return item
        seen[id(item)] = item
        waiting += gc.get_referents(item)
        if isinstance(item, np.ndarray) and item.dtype.hasobject:
            waiting.append(item.tolist())
    return None
