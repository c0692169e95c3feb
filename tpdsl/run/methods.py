"""Which search answers a question, and what it is told."""

from __future__ import annotations

from collections.abc import Sequence

from tpdsl.answer.question import Frontier, Question
from tpdsl.formulations.numbers import mean_step, sd_ceiling
from tpdsl.formulations.variance.cone import suits_cone
from tpdsl.problem.bounds import tighten_bounds
from tpdsl.problem.problem import Problem
from tpdsl.run.settings import METHODS, Settings
from tpdsl.run.solutions import goal_of
from tpdsl.search.base import Search, SearchSettings
from tpdsl.search.curve import CurveSearch
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.backends.registry import Feature, Solver
from tpdsl.solvers.chain import is_free_choice
from tpdsl.solvers.kernel.turns import suits_cone_on_kernel
from tpdsl.support.audience import flag
from tpdsl.support.errors import bad_option


def search_for(
    problem: Problem,
    question: Question,
    settings: Settings,
    solver: Solver,
    solved: Sequence[Subproblem],
) -> tuple[str, Search]:
    """With its method's name. `solved` are the subproblems that a checkpoint holds."""
    goal, gap = goal_of(question, problem), float(settings.gap)
    plans = question.plans if isinstance(question, Frontier) else None
    if problem.risky_reals.any():
        _check_for_curve(settings)
        told = SearchSettings(goal, gap, is_all_curved=problem.has_curved_cones, plans=plans)
        return "hull", CurveSearch(told)
    tight, is_plain = tighten_bounds(problem), Feature.PARTIAL_MODELS not in solver.features
    # What a checkpoint has solved by the variance would be lost on a search by the sd.
    is_fresh = not any(s.mean_weight and s.variance_weight > 0 for s in solved)
    is_free = is_free_choice(settings.solver, settings.solver_options or {})
    by_sd = suits_cone(tight) or (is_free and is_fresh and suits_cone_on_kernel(tight))
    method, sizes = settings.chosen_method(is_plain), (mean_step(tight), sd_ceiling(tight))
    told = SearchSettings(
        goal, gap, settings.ties, *sizes, minimises_sd=by_sd and not is_plain, plans=plans
    )
    return method, METHODS[method](told)


def _check_for_curve(settings: Settings) -> None:
    cause = "and a random that multiplies a real variable makes infinitely many"
    if settings.method == "serafini" or settings.trace:
        message = f"the method serafini visits solutions one by one, {cause}"
        raise bad_option(message, "use --method hull, which is the default, and no --trace")
    if settings.ties:
        raise bad_option(f"{flag('ties')} lists solutions one by one, {cause}", "leave it out")
