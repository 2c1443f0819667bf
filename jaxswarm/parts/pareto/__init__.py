"""Parts for several objectives: archives, leaders, and the step."""

from .archive import Archive
from .crowding import CrowdingArchive, CrowdingTournament
from .flight import ParetoMove, SpeedConstrained
from .grid import GridArchive, GridRoulette
from .leaders import ArchiveLeaders, DynamicNeighbourhood, ParetoTopology
from .margin import MarginArchive
from .turbulence import FadingMutation, PolynomialMutation

__all__ = [
    "Archive",
    "ArchiveLeaders",
    "CrowdingArchive",
    "CrowdingTournament",
    "DynamicNeighbourhood",
    "FadingMutation",
    "GridArchive",
    "GridRoulette",
    "MarginArchive",
    "ParetoMove",
    "ParetoTopology",
    "PolynomialMutation",
    "SpeedConstrained",
]
