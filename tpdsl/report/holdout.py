"""The sentences on what a history supports, which stand right under an answer's headline."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from tpdsl.answer.question import ForShortfall, ForTarget, Frontier
from tpdsl.answer.records import Answer, Holdout, Solution, promise_at
from tpdsl.report.chances import achieved, chance_table, ranked
from tpdsl.report.numbers import ASKED_DIGITS, number
from tpdsl.report.tables import Table, promise, worst_share
from tpdsl.support.audience import either

IN_SAMPLE = "These figures are in-sample, and so tend to be too good"


def history_lines(answer: Answer) -> list[str]:
    """Return nothing for an answer that rests on no samples."""
    lines = [
        f"Warning: an sd of 0 is no real certainty. {name} has too few observations for its "
        "elements, so some plan always looks riskless. Give more, or write shrink = true."
        for name in answer.overfitted
    ]
    if answer.holdout:
        return [*lines, " ".join(_holdout_sentences(answer, answer.holdout))]
    if answer.unchecked:
        return [*lines, f"{IN_SAMPLE}. They were not checked: {answer.unchecked.rstrip('.')}."]
    advice = f"{either('a run with --folds 10', 'folds=10')} checks them on unseen observations"
    return [*lines, f"{IN_SAMPLE}: {advice}."] if answer.in_sample else lines


def holdout_parts(answer: Answer) -> list[str | Table]:
    """Return all that the folds add to a table that has been shown without them."""
    parts: list[str | Table] = ["\n".join(history_lines(answer))]
    if (holdout := answer.holdout) and holdout.chances:
        solution = promise_at(answer, holdout.at).solution
        parts += chance_table(solution.chances, answer.levels, holdout.chances)
    return parts


def held_out_heading(results: Sequence[Answer]) -> str:
    """Name the held-out figures of a sweep, or return nothing if it has none."""
    if all(held_out_figure(result) is None for result in results):
        return ""
    levels = {f" at {r.holdout.at}" for r in results if r.holdout and r.holdout.at}
    return "on unseen data" + "".join(levels)


def held_out_figure(answer: Answer) -> float | None:
    """Return the holdout's counterpart of the figure that the question asks for."""
    holdout, question = answer.holdout, answer.question
    if not holdout or not has_sampled_cost(answer, holdout):
        return None
    if isinstance(question, ForShortfall):
        return holdout.shortfall
    return holdout.target if question.target is None else holdout.probability


def holdout_is_about(answer: Answer, solution: Solution) -> bool:
    holdout = answer.holdout
    return bool(holdout and promise_at(answer, holdout.at).solution is solution)


def with_holdout_of_row(answer: Answer, row: int) -> Answer:
    """Return the answer without its holdout, if that is about another solution than this one."""
    is_judged = holdout_is_about(answer, answer.solutions[row - 1])
    return answer if is_judged else replace(answer, holdout=None)


def has_sampled_cost(answer: Answer, holdout: Holdout) -> bool:
    """Return False if the holdout only repeats the solution's own figures."""
    _, target, probability, _ = promise_at(answer, holdout.at)
    return target is not None and (holdout.target, holdout.probability) != (target, probability)


def may_lack_plan(answer: Answer, holdout: Holdout) -> bool:
    """Return whether the best solution at the checked probability may be none of a few plans."""
    is_shortlist = isinstance(answer.question, Frontier) and answer.question.plans
    return bool(is_shortlist and promise_at(answer, holdout.at).solution.gap)


def rough_odds(probability: float) -> str:
    """No history tells a probability to many digits, or shows that anything is certain."""
    if not 0.001 <= probability <= 0.999:
        return "over 0.999" if probability > 0.5 else "under 0.001"
    return f"{probability:.{2 if 0.05 < probability < 0.95 else 3}f}".rstrip("0")


def _holdout_sentences(answer: Answer, holdout: Holdout) -> Iterator[str]:
    is_sampled = has_sampled_cost(answer, holdout)
    claims = list(_cost_claims(answer, holdout)) if is_sampled else []
    for name, probability, level in ranked(holdout.chances, answer.levels)[:1]:
        row = 1 + answer.solutions.index(promise_at(answer, holdout.at).solution)
        where = f" in solution {row}" * (len(answer.solutions) > 1)
        held = achieved(probability, level)
        claims.append(f"gives {name}{where} a probability of {held}, where {level:.15g} is asked")
    if not claims:
        yield "No sampled random takes part in this plan, so the history has nothing to check."
        return
    checked = f"Checked on unseen parts of its {holdout.observations:,} observations, the history"
    yield f"{checked} {', and '.join(claims)}."
    if is_sampled and may_lack_plan(answer, holdout):
        ask = either(f"--probability {holdout.at}", f"for_probability({holdout.at})")
        yield f"That total is for the plan that {ask} gives, which may not be in the table."
    if holdout.worst is not None and not isinstance(answer.question, ForTarget):
        worst = f"One unseen total was {number(holdout.worst)}"
        yield f"{worst}, and the history is too short to show that such totals are rare enough."


def _cost_claims(answer: Answer, holdout: Holdout) -> Iterator[str]:
    question, (_, target, probability, _) = answer.question, promise_at(answer, holdout.at)
    assert target is not None
    chance = f"a probability of {rough_odds(holdout.probability)}"
    if isinstance(question, ForShortfall) and holdout.shortfall is not None:
        worst = f"in the worst {worst_share(question)} of outcomes"
        yield f"supports a mean total of {number(holdout.shortfall)} {worst}"
    elif isinstance(question, ForTarget):
        yield f"gives the target of {number(target, ASKED_DIGITS)} {chance}"
    elif holdout.target is not None:
        yield f"supports {promise(answer.sense, number(holdout.target), str(probability))}"
        if not may_lack_plan(answer, holdout):
            yield f"gives the {'best ' * question.is_frontier}target of {number(target)} {chance}"
