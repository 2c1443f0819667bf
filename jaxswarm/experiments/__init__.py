"""Comparisons and sweeps, with their statistics, tables and plots."""

from .compare import compare
from .study import Study
from .sweep import sweep

__all__ = ["Study", "compare", "sweep"]
