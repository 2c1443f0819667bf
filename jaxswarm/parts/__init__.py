"""The pieces that variants are made of. Swap one, or subclass one, without touching the package.

Arrays here are dimensions x particles.
"""

from .._base.pytree import Node, static
from .._model import (
    Coevolution,
    Context,
    Encoding,
    Keeper,
    Part,
    Phase,
    Proposal,
    Reevaluate,
    Setting,
    Start,
    Swarm,
    need_particles,
)
from ..ranking import Score
from .boundaries import Boundary, Clamp, Rebound, Redraw, Reflect, Skip, Wrap
from .chaos_search import ChaosSearch, LeaderChaos, ParticleChaos, Prematurity
from .control.acceleration import StateAcceleration
from .control.convergence import GuaranteedConvergence, Rebirth
from .control.fuzzy import FuzzyInertia
from .control.stagnation import VelocityMutation, VelocityRestart
from .control.states import (
    ClusterState,
    FactorState,
    StateEstimator,
    StateInertia,
    StateLearning,
    SwarmState,
)
from .discrete.bits import BitFlips, BitSigmoid, GreedyFill
from .discrete.edges import EdgeSets
from .discrete.encodings import BitEncoding, OrderEncoding, RandomBits, RandomOrders, SparseBits
from .discrete.flow_shop import Insertion
from .discrete.job_shop import TabuSearch
from .discrete.jump import Jump, JumpRule, LocalSearch
from .discrete.permutation_operators import (
    DoubleBridge,
    MixedMoves,
    OrderCrossover,
    PathCrossover,
    Rearrangement,
    Reversal,
)
from .discrete.permutations import Imitation, Swaps
from .discrete.tour_search import TourSearch
from .elitist import ElitistLearning
from .fine_tuning import AsynchronousFineTuning, FineTuning
from .hybrid.annealing import Annealing
from .hybrid.breeding import Breeding, Subpopulations
from .hybrid.lifespan import Challenge, Delegated
from .hybrid.mutation import CrowdMutation, HeuristicMutation
from .hybrid.selection import ProportionalSelection, Selection, TournamentSelection
from .inertia import EvolutionaryInertia, FitnessInertia, RandomInertia
from .initialisation import (
    BoxKick,
    Kick,
    LatinHypercubeStart,
    LogisticStart,
    NoKick,
    OppositionStart,
    PiecewiseLogisticKick,
    PiecewiseLogisticStart,
    UniformKick,
    UniformStart,
)
from .learning.asynchronous import Asynchronous
from .learning.competition import Competition, Pursuit
from .learning.comprehensive import ComprehensiveLearning, RestingLearning
from .learning.cooperation import Cooperation, Exchange
from .learning.genetic import GeneticLearning
from .learning.guided import Guided
from .learning.heterogeneous import HeterogeneousLearning
from .learning.informed import FullyInformed, Hypersphere, Unified
from .learning.orthogonal import OrthogonalLearning
from .learning.ranked import LevelLearning, PerCoordinate, SocialLearning
from .learning.sampling import BareBones, Quantum
from .local.coordinate_search import CoordinateSearch
from .local.covariance_search import CovarianceSearch
from .local.occasional import Occasional
from .local.portfolio_search import PortfolioSearch
from .move import Move, Operator
from .multiswarm.exclusion import Exclusion
from .multiswarm.groups import SubSwarms
from .multiswarm.quantum import QuantumSwarms
from .multiswarm.species import Species
from .multiswarm.watch import SubSwarmWatch
from .non_swarm import DifferentialGeneration, UniformSampling
from .parent_archive import ParentArchive
from .pareto.archive import Archive
from .pareto.crowding import CrowdingArchive, CrowdingTournament
from .pareto.grid import GridArchive, GridRoulette
from .pareto.leaders import ArchiveLeaders, DynamicNeighbourhood, ParetoTopology
from .pareto.margin import MarginArchive
from .pareto.move import ParetoMove, SpeedConstrained
from .pareto.mutation import FadingMutation, PolynomialMutation
from .populations.current_to_best import CurrentToBest
from .populations.restarted_strategy import EvolutionStrategy
from .populations.success_rate import SuccessRateGeneration
from .random_mutation import MutantPull, Perception, RandomMutant, Reflection
from .reduction import Reduction
from .repair import FeasibleStart, Repair, repaired
from .scatter import Scatter
from .schedules import Coefficient, Geometric, Linear, Power, Schedule, Steps, linear, value_of
from .success_history import CauchySuccessHistory, SuccessHistory
from .surrogate.search import SurrogateSearch
from .topologies import (
    Growing,
    GrowingRing,
    Nearest,
    Neighbours,
    RandomInformants,
    RandomPeer,
    Ring,
    Star,
    Topology,
    VonNeumann,
    Wheel,
)
from .velocity import (
    AwayFromWorst,
    Canonical,
    Congregation,
    Constricted,
    InertialSocial,
    RandomVelocity,
    Repulsion,
    Rule,
    Term,
)

__all__ = [
    "Annealing",
    "Archive",
    "ArchiveLeaders",
    "Asynchronous",
    "AsynchronousFineTuning",
    "AwayFromWorst",
    "BareBones",
    "BitEncoding",
    "BitFlips",
    "BitSigmoid",
    "Boundary",
    "BoxKick",
    "Breeding",
    "Canonical",
    "CauchySuccessHistory",
    "Challenge",
    "ChaosSearch",
    "Clamp",
    "ClusterState",
    "Coefficient",
    "Coevolution",
    "Competition",
    "ComprehensiveLearning",
    "Congregation",
    "Constricted",
    "Context",
    "Cooperation",
    "CoordinateSearch",
    "CovarianceSearch",
    "CrowdMutation",
    "CrowdingArchive",
    "CrowdingTournament",
    "CurrentToBest",
    "Delegated",
    "DifferentialGeneration",
    "DoubleBridge",
    "DynamicNeighbourhood",
    "EdgeSets",
    "ElitistLearning",
    "Encoding",
    "EvolutionStrategy",
    "EvolutionaryInertia",
    "Exchange",
    "Exclusion",
    "FactorState",
    "FadingMutation",
    "FeasibleStart",
    "FineTuning",
    "FitnessInertia",
    "FullyInformed",
    "FuzzyInertia",
    "GeneticLearning",
    "Geometric",
    "GreedyFill",
    "GridArchive",
    "GridRoulette",
    "Growing",
    "GrowingRing",
    "GuaranteedConvergence",
    "Guided",
    "HeterogeneousLearning",
    "HeuristicMutation",
    "Hypersphere",
    "Imitation",
    "InertialSocial",
    "Insertion",
    "Jump",
    "JumpRule",
    "Keeper",
    "Kick",
    "LatinHypercubeStart",
    "LeaderChaos",
    "LevelLearning",
    "Linear",
    "LocalSearch",
    "LogisticStart",
    "MarginArchive",
    "MixedMoves",
    "Move",
    "MutantPull",
    "Nearest",
    "Neighbours",
    "NoKick",
    "Node",
    "Occasional",
    "Operator",
    "OppositionStart",
    "OrderCrossover",
    "OrderEncoding",
    "OrthogonalLearning",
    "ParentArchive",
    "ParetoMove",
    "ParetoTopology",
    "Part",
    "ParticleChaos",
    "PathCrossover",
    "PerCoordinate",
    "Perception",
    "Phase",
    "PiecewiseLogisticKick",
    "PiecewiseLogisticStart",
    "PolynomialMutation",
    "PortfolioSearch",
    "Power",
    "Prematurity",
    "ProportionalSelection",
    "Proposal",
    "Pursuit",
    "Quantum",
    "QuantumSwarms",
    "RandomBits",
    "RandomInertia",
    "RandomInformants",
    "RandomMutant",
    "RandomOrders",
    "RandomPeer",
    "RandomVelocity",
    "Rearrangement",
    "Rebirth",
    "Rebound",
    "Redraw",
    "Reduction",
    "Reevaluate",
    "Reflect",
    "Reflection",
    "Repair",
    "Repulsion",
    "RestingLearning",
    "Reversal",
    "Ring",
    "Rule",
    "Scatter",
    "Schedule",
    "Score",
    "Selection",
    "Setting",
    "Skip",
    "SocialLearning",
    "SparseBits",
    "Species",
    "SpeedConstrained",
    "Star",
    "Start",
    "StateAcceleration",
    "StateEstimator",
    "StateInertia",
    "StateLearning",
    "Steps",
    "SubSwarmWatch",
    "SubSwarms",
    "Subpopulations",
    "SuccessHistory",
    "SuccessRateGeneration",
    "SurrogateSearch",
    "Swaps",
    "Swarm",
    "SwarmState",
    "TabuSearch",
    "Term",
    "Topology",
    "TourSearch",
    "TournamentSelection",
    "Unified",
    "UniformKick",
    "UniformSampling",
    "UniformStart",
    "VelocityMutation",
    "VelocityRestart",
    "VonNeumann",
    "Wheel",
    "Wrap",
    "linear",
    "need_particles",
    "repaired",
    "static",
    "value_of",
]
