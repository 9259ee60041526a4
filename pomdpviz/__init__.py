"""See how POMDPs are solved exactly. The names in `__all__` are the whole public API."""

from pomdpviz.errors import ModelError, ModelWarning, SolverError
from pomdpviz.formats.load import load_model
from pomdpviz.model import Model
from pomdpviz.solver.solution import Solution, solve

__all__ = ["Model", "ModelError", "ModelWarning", "Solution", "SolverError", "load_model", "solve"]
