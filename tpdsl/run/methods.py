"""Which search answers a question, and what it is told."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from tpdsl.answer.question import Frontier, Question
from tpdsl.formulations.numbers import mean_step, sd_ceiling
from tpdsl.logic.lowering import lowered
from tpdsl.logic.refusals import below_one_half
from tpdsl.problem.bounds import tighten_bounds
from tpdsl.problem.problem import Problem
from tpdsl.run.settings import METHODS, Settings
from tpdsl.run.solutions import goal_of
from tpdsl.search.base import Search, SearchSettings
from tpdsl.search.curve import CurveSearch
from tpdsl.search.goal import Goal, Quantiles, Target
from tpdsl.search.scout import Scout
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.chain import minimises_sd
from tpdsl.solvers.reductions.joints import unprovable
from tpdsl.support.audience import flag
from tpdsl.support.errors import InputError, bad_option


class Method:
    """The choice of searches for a question. `solved` are the subproblems in its checkpoint."""

    def __init__(
        self, problem: Problem, question: Question, settings: Settings, solved: Sequence[Subproblem]
    ) -> None:
        goal, choice = goal_of(question, problem), settings.choice
        problem = _plain(problem, goal)
        gap, relative = settings.gaps
        if isinstance(goal, Target):
            gap, relative = gap + relative * abs(goal.cost), 0.0
        plans = question.plans if isinstance(question, Frontier) else None
        told = SearchSettings(goal, gap, settings.ties, plans=plans, relative_gap=relative)
        self._has_risk = bool(problem.covariance.risky.any())
        # The other searches could not go on past a subproblem that ends without a proof.
        self._is_curve = problem.risky_reals.any() or bool(self._has_risk and unprovable(problem))
        told = replace(told, is_noisy=bool(problem.joints))
        if self._is_curve:
            _check_for_curve(settings)
            self.name, told = "hull", replace(told, is_all_curved=problem.has_curved_reals)
        else:
            self.name, tight = settings.chosen_method(choice.is_plain), tighten_bounds(problem)
            # What a checkpoint has solved by the variance would be lost on a search by the sd.
            is_fresh = not any(s.mean_weight and s.variance_weight > 0 for s in solved)
            told = replace(
                told,
                mean_step=mean_step(tight),
                sd_ceiling=sd_ceiling(tight),
                minimises_sd=minimises_sd(tight, choice, may_change=is_fresh),
                takes_sd=self.name == "hull" and bool(self._has_risk),
            )
        self._told, self._is_aside = told, settings.is_aside
        self._is_direct = not solved if told.minimises_sd else any(s.sd_weight > 0 for s in solved)

    def first_search(self) -> Search:
        """Return a Scout, which finds the least mean, or the main search if that needs no scout."""
        told, goal = self._told, self._told.goal
        is_one_step = self._is_curve or (told.minimises_sd and told.takes_sd)
        if self._is_aside and is_one_step and isinstance(goal, Quantiles) and goal.low > 0:
            return CurveSearch(replace(told, needs_baseline=False))
        is_mean_alone = told.goal == Quantiles(0.0, 0.0) or not self._has_risk
        return self.search() if is_mean_alone and not told.relative_gap else Scout(told)

    def search(self, scout: Scout | None = None) -> Search:
        """Return the search that follows a scout.

        The hull takes several subproblems, each about as hard as the least mean. So where that is
        hard, one question is put to the solver as it is, like a point of a curve.
        """
        told = self._told
        is_hard = bool(scout and scout.report and scout.report.was_hard)
        is_direct = told.takes_sd and told.goal.is_single and (is_hard or self._is_direct)
        is_direct &= not told.ties
        if scout and not ((is_direct or self._is_curve) and told.goal.is_single):
            told = replace(told, gap=scout.absolute_gap())
        if is_direct or self._is_curve:
            return CurveSearch(replace(told, is_hard=is_hard))
        return METHODS[self.name](told)


def _plain(problem: Problem, goal: Goal) -> Problem:
    """Return the Problem lowered to linear rows, for seeking risk if the goal is below 0.5."""
    if not (isinstance(goal, Quantiles) and goal.low < 0):
        return lowered(problem).problem
    try:
        return lowered(problem, seeks_risk=True).problem
    except InputError as error:
        advice = "ask for 0.5 or more" if goal.is_single else f"give {flag('min_probability')} 0.5"
        raise below_one_half(error, advice) from None


def _check_for_curve(settings: Settings) -> None:
    cause = "and a random that multiplies a real variable makes infinitely many"
    if settings.method == "serafini" or settings.trace:
        message = f"the method serafini visits solutions one by one, {cause}"
        raise bad_option(message, "use --method hull, which is the default, and no --trace")
    if settings.ties:
        raise bad_option(f"{flag('ties')} lists solutions one by one, {cause}", "leave it out")
