"""Solving a problem of your own: `minimize`, and `Optimizer` for ask and tell."""

from .minimize import minimize
from .optimizer import Optimizer

__all__ = ["Optimizer", "minimize"]
