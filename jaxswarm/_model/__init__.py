"""What a run is made of: a problem, an algorithm, a config, a state and a result."""

from .algorithm import (
    Algorithm,
    Encoding,
    Keeper,
    Part,
    Phase,
    Proposal,
    Requirements,
    Start,
    need_particles,
)
from .config import Config
from .context import Context, Setting
from .evaluation import Evaluation
from .history import History
from .problem import Problem
from .reevaluation import Coevolution, Reevaluate
from .result import Result
from .state import State, Status
from .swarm import Kept, Swarm

__all__ = [
    "Algorithm",
    "Coevolution",
    "Config",
    "Context",
    "Encoding",
    "Evaluation",
    "History",
    "Keeper",
    "Kept",
    "Part",
    "Phase",
    "Problem",
    "Proposal",
    "Reevaluate",
    "Requirements",
    "Result",
    "Setting",
    "Start",
    "State",
    "Status",
    "Swarm",
    "need_particles",
]
