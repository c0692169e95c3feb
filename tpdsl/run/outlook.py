"""The figures of a plan that are computed only if someone looks: `together` and `actual`."""

from __future__ import annotations

from functools import partial

from tpdsl.answer.records import Actual, Chances, Later, Outlook
from tpdsl.problem.problem import Problem
from tpdsl.problem.risks import Risks
from tpdsl.problem.sparse import Floats
from tpdsl.run.together import together


def outlook_of(
    problem: Problem,
    x: Floats,
    chances: Chances,
    promise: tuple[float, float, float] | None,
    *,
    wants_actual: bool = True,
    has_shortfall: bool = False,
) -> Outlook:
    """`promise` has the one target that was asked about, its probability and that quantile."""
    if not (risks := problem.risks):
        return Outlook()
    outlook = Outlook()
    if len(risks.rows) > 1:
        least = min(chances[name][key] for name, key in risks.rows)
        outlook = outlook._replace(together=Later(partial(together, risks, x, least)))
        if promise and problem.covariance.variance(x):
            with_target = partial(together, risks, x, min(least, promise[1]), promise[2])
            outlook = outlook._replace(with_target=Later(with_target))
    if risks.laws and wants_actual and (promise or risks.rows):
        target, probability, _ = promise or (None, None, None)
        claim = problem.sign, target, probability, has_shortfall, chances
        outlook = outlook._replace(
            actual=Later(partial(_actual, risks, x, claim, outlook.together))
        )
    return outlook


def not_normal(problem: Problem) -> tuple[str, ...]:
    """Name the randoms that the search takes for normal, though they are not."""
    return tuple(law.name for law in problem.risks.laws) if problem.risks else ()


def _actual(
    risks: Risks,
    x: Floats,
    claim: tuple[int, float | None, float | None, bool, Chances],
    together: Later[float],
) -> Actual:
    from tpdsl.run.actual.simulation import Claim, actual  # which loads SciPy

    return actual(risks, x, Claim(*claim, together.get()))
