"""Swarms inside other libraries. Each needs an extra, which is imported only when it is used."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .optuna import SwarmSampler
    from .sklearn import SwarmSearchCV

__all__ = ["SwarmSampler", "SwarmSearchCV"]

_MODULES = {"SwarmSampler": ".optuna", "SwarmSearchCV": ".sklearn"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name], __name__), name)
