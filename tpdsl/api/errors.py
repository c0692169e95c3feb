"""The one exception that holds a Result."""

from tpdsl.api.result import Result, Sweep
from tpdsl.support.errors import SolverFailure


class SolverError(SolverFailure):
    """A solver is missing or failed. `result` holds what was found before, if anything."""

    result: Result | None = None
    sweep: Sweep | None = None  # in its place, if a sweep failed
