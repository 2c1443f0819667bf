"""Particle swarm optimisation in JAX."""

from . import indicators, lanes, loops, parts, problems, ranking, stability, variants
from .algorithm import Algorithm
from .cache import enable_cache
from .config import Config
from .experiments import Study, compare, sweep
from .history import History
from .outcome import Result
from .problem import Problem
from .running import init, result, run, step
from .saving import load, save
from .solve import Optimizer, minimize
from .spaces import Binary, Choice, Integer, Permutation, Real, Simplex, space_like
from .state import State, Status

__version__ = "0.1.0"

__all__ = [
    "Algorithm",
    "Binary",
    "Choice",
    "Config",
    "History",
    "Integer",
    "Optimizer",
    "Permutation",
    "Problem",
    "Real",
    "Result",
    "Simplex",
    "State",
    "Status",
    "Study",
    "compare",
    "enable_cache",
    "indicators",
    "init",
    "lanes",
    "load",
    "loops",
    "minimize",
    "parts",
    "problems",
    "ranking",
    "result",
    "run",
    "save",
    "space_like",
    "stability",
    "step",
    "sweep",
    "variants",
]
