"""Failure models. Each says what it means as ``Hazards``, which is all that a method sees."""

from .bernoulli import Bernoulli
from .hazards import FailureModel, Hazards, NodeSets
from .links import LinkFailures
from .regions import Regions
from .scenarios import Scenarios

__all__ = [
    "Bernoulli",
    "FailureModel",
    "Hazards",
    "LinkFailures",
    "NodeSets",
    "Regions",
    "Scenarios",
]
