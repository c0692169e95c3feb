"""The options of a run, and their checks."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypedDict

from tpdsl.run.processes import MOST_JOBS
from tpdsl.run.progress import Progress
from tpdsl.search.base import Search
from tpdsl.search.hull import HullSearch
from tpdsl.search.serafini import SerafiniSearch
from tpdsl.solvers.chain import Choice
from tpdsl.support.errors import bad_option

METHODS: dict[str, type[Search]] = {"hull": HullSearch, "serafini": SerafiniSearch}


class RunOptions(TypedDict, total=False):
    """The keyword arguments that every question takes."""

    solver: str
    method: str
    solver_options: Mapping[str, bool | int | float | str] | None
    trace: bool
    gap: float | str
    time_limit: float | None
    checkpoint: str | os.PathLike[str] | None
    jobs: int | None
    executor: Executor | None
    scheduler: str | None
    progress: Callable[[Progress], object] | None
    folds: int


@dataclass(frozen=True)
class Settings:
    solver: str = "auto"
    method: str = "auto"
    solver_options: Mapping[str, bool | int | float | str] | None = None
    trace: bool = False
    gap: float | str = 0.0
    time_limit: float | None = None
    checkpoint: str | os.PathLike[str] | None = None
    jobs: int | None = None
    executor: Executor | None = None
    scheduler: str | None = None
    progress: Callable[[Progress], object] | None = None
    folds: int = 0
    ties: bool = False
    is_aside: bool = False  # as a fold is: it takes no start, and needs no conflict or baseline

    @staticmethod
    def checked(options: Mapping[str, Any], *, ties: bool = False) -> Settings:
        names = list(RunOptions.__annotations__)
        for name in options.keys() - names:
            raise bad_option(f"there is no option {name!r}", f"the options are {', '.join(names)}")
        settings = Settings(**options, ties=ties)
        settings._check()
        return settings

    @property
    def choice(self) -> Choice:
        return Choice(self.solver, dict(self.solver_options or {}))

    @property
    def gaps(self) -> tuple[float, float]:
        """Return the absolute gap and the relative one, of which at most one is above 0."""
        gap, is_share = self.gap, isinstance(self.gap, str) and self.gap.strip().endswith("%")
        with suppress(ValueError):
            gap = float(gap.strip().removesuffix("%")) if isinstance(gap, str) else gap
        if not (isinstance(gap, Real) and 0 <= gap < (100 if is_share else math.inf)):
            wanted = "at least 0% and below 100%" if is_share else "0 or more"
            wanted = wanted if isinstance(gap, Real) and math.isfinite(gap) else "a finite number"
            hint = "give a distance in the objective's own units, or a share such as 0.1%"
            raise bad_option(f"the gap must be {wanted}, not {self.gap!r}", hint)
        return (0.0, float(gap) / 100) if is_share else (float(gap), 0.0)

    def chosen_method(self, has_plain_models: bool) -> str:
        """Each subproblem of the paper's series is one linear model, which the hull's are not."""
        if self.method != "auto":
            return self.method
        return "serafini" if self.trace or has_plain_models else "hull"

    def _check(self) -> None:
        if self.method not in ("auto", *METHODS):
            hint = f"use auto, {' or '.join(METHODS)}"
            raise bad_option(f"there is no method {self.method!r}", hint)
        if not isinstance(self.solver, str):
            raise bad_option(f"the solver must be a name, not {self.solver!r}", 'try "highs"')
        if not isinstance(self.solver_options, Mapping | None):
            raise bad_option("the solver options must be a mapping", "give names with values")
        if self.trace and self.method == "hull":
            raise bad_option("only the method serafini has a trace", "use --method serafini")
        if any(self.gaps) and self.ties:
            raise bad_option("ties are found only by an exact run", "leave out --gap or --ties")
        limit, jobs = self.time_limit, self.jobs
        if limit is not None and not (isinstance(limit, Real) and limit > 0):
            raise bad_option(f"the time limit must be above 0, not {limit!r}", "give seconds")
        if jobs is not None and not (isinstance(jobs, Integral) and 1 <= jobs <= MOST_JOBS):
            message = f"jobs must be a whole number from 1 to {MOST_JOBS}, not {jobs!r}"
            raise bad_option(message, "use at most one for each core")
        folds = self.folds
        if not isinstance(folds, Integral) or isinstance(folds, bool) or folds < 0 or folds == 1:
            message = f"folds must be 0, or a whole number from 2 up, not {folds!r}"
            raise bad_option(message, "10 is usual, and 0 turns the check off")
        if self.progress and not callable(self.progress):
            raise bad_option("progress must be a function", "it is called with a Progress")
        if self.executor and not hasattr(self.executor, "submit"):
            raise bad_option("the executor has no `submit`", "give one of concurrent.futures")
        if self.executor and self.scheduler:
            raise bad_option("both an executor and a scheduler are given", "leave one out")
