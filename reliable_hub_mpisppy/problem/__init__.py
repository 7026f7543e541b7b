"""What is to be solved, and the answer: frozen values, checked when they are built."""

from .checks import InputError
from .failures import Bernoulli, FailureModel, Hazards, LinkFailures, NodeSets, Regions, Scenarios
from .network import Network, Parameters
from .objective import MeanCVaR
from .problem import Design, Problem
from .sample import Sample
from .solution import Point, SaaEstimates, Solution, Status

__all__ = [
    "Bernoulli",
    "Design",
    "FailureModel",
    "Hazards",
    "InputError",
    "LinkFailures",
    "MeanCVaR",
    "Network",
    "NodeSets",
    "Parameters",
    "Point",
    "Problem",
    "Regions",
    "SaaEstimates",
    "Sample",
    "Scenarios",
    "Solution",
    "Status",
]
