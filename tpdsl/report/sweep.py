"""A sweep as a table with one row for each value."""

from collections.abc import Sequence

from tpdsl.answer.own_plan import as_solution
from tpdsl.answer.question import ForShortfall, ForTarget, Frontier, Single
from tpdsl.answer.records import Answer, Answers, is_settled, promise_at
from tpdsl.report.actual import actual_column, approximation_lines, caveat, level_warnings
from tpdsl.report.against import (
    YOUR_PLAN,
    covers,
    infeasible_mark,
    shown_probabilities,
    target_of,
    usual_probability,
)
from tpdsl.report.choices import Choices, Phrase, changes_note, cut_amounts, length
from tpdsl.report.holdout import held_out_figure, held_out_heading, history_lines, rough_odds
from tpdsl.report.numbers import ASKED_DIGITS, both_ways, number, upper_bound
from tpdsl.report.outputs import PLUS_MINUS, has_spread, output_phrases
from tpdsl.report.single import SHORT_CHOICE, figure_column
from tpdsl.report.tables import Row, Table, meeting, number_column, worst_share
from tpdsl.support.audience import either
from tpdsl.support.text import counted, printable


def value_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return number(value, ASKED_DIGITS) if isinstance(value, float) else printable(str(value))


def asked_for(answer: Answer) -> str:
    question, best = answer.question, f"the best target (a total of {meeting(answer.sense)} this)"
    if isinstance(question, Frontier):
        among = f" among {counted(question.plans, 'plan')}" if question.plans else ""
        return f"{best}{among} at each probability"
    if isinstance(question, ForShortfall):
        return f"the best mean total in the worst {worst_share(question)} of outcomes"
    if isinstance(question, ForTarget):
        target = number(question.target, ASKED_DIGITS)
        return f"the best chance of a total of {meeting(answer.sense)} {target}"
    return f"{best} at probability {question.probability}"


def frontier_targets(results: Sequence[Answer]) -> dict[float, list[float | None]]:
    """Each result's best target at some probabilities, or None where it has none."""
    return {
        p: [promise_at(result, p).target if covers(result, p) else None for result in results]
        for p in shown_probabilities(results[0])
    }


def range_lines(sweep: Answers) -> list[str]:
    """Say what the first and the last value with a solution can promise."""
    pairs = [pair for pair in zip(sweep.values, sweep.results, strict=True) if pair[1].solutions]
    if not pairs:
        is_stopped = any(result.status == "incomplete" for result in sweep.results)
        return ["No solution was found yet." if is_stopped else "No value has a solution."]
    values, results = zip(*pairs[:: max(len(pairs) - 1, 1)], strict=True)
    question = results[0].question
    if isinstance(question, Frontier):
        p = usual_probability(results[0])
        if not all(covers(result, p) for result in results):
            return []
        subject = f"best target at probability {p}"
        figures = [number(promise_at(result, p).target or 0.0) for result in results]
    else:
        best = [result.solutions[0] for result in results]
        heading, figures = figure_column(question, best, results[0].sense)
        subject, figures = f"best {heading}", actual_column(question, best) or figures
    ends = [
        f"{x} with {sweep.name} = {value_text(v)}" for x, v in zip(figures, values, strict=True)
    ]
    subject += " found" * any(result.status != "optimal" for result in results)
    is_told = not (results[0].in_sample or question.is_frontier)  # by its actual figures
    return [f"The {subject} is {', and '.join(ends)}." + caveat(results[0]) * (not is_told)]


def sweep_parts(sweep: Answers, unfold: bool) -> list[str | Table]:
    results, question = sweep.results, sweep.results[0].question
    solved = [result for result in results if result.solutions]
    notes: list[str] = []
    phrases: list[list[Phrase]] = [[] for _ in solved]
    if isinstance(question, Frontier):
        columns = {"solutions": [f"{len(result.solutions):,}" for result in solved]}
        for probability, targets in (frontier_targets(solved) if solved else {}).items():
            columns[f"at {probability}"] = ["" if t is None else number(t) for t in targets]
    else:
        columns, phrases = _best_solutions(question, solved, unfold, notes)
    columns |= _present_plan_columns(solved)
    if heading := held_out_heading(solved):
        columns[heading] = list(map(_held_out_text, solved))
    rows, filled = [], zip(zip(*columns.values(), strict=True), phrases, strict=True)
    has_status = any(result.status != "optimal" for result in results)
    for value, result in zip(sweep.values, results, strict=True):
        cells, choice = next(filled) if result.solutions else (("",) * len(columns), [])
        rows.append(Row([value_text(value), *[_status(result)] * has_status, *cells], choice))
    headings = [sweep.name, *["status"] * has_status, *columns, *["choose"] * any(phrases)]
    hidden = ["each frontier"] * question.is_frontier
    hidden += ["why a value has no solution"] * any(
        r.status in ("infeasible", "unbounded") for r in results
    )
    if hidden and not unfold:
        notes.append(f"{either('--all shows', 'Its results show')} {', and '.join(hidden)}.")
    notes += [
        f"With {value_text(value)}, {result.message}."
        for value, result in zip(sweep.values, results, strict=True)
        if result.status == "optimal" and result.message
    ]
    notes += _doubts(results)
    notes += list(dict.fromkeys(line for result in solved for line in approximation_lines(result)))
    notes += [
        f"With {value_text(value)}: {line}"
        for value, result in zip(sweep.values, results, strict=True)
        if result.solutions and (actual := result.solutions[0].actual)
        for line in level_warnings(actual, result.levels)[:1]
    ]
    opening = f"For each value of {printable(sweep.name)}, {asked_for(results[0])}."
    opening = "\n".join([opening, *swept_history_lines(sweep, has_column=True)])
    return [opening, Table(headings, rows), *["\n".join(notes)] * bool(notes)]


def _best_solutions(
    question: Single, solved: Sequence[Answer], unfold: bool, notes: list[str]
) -> tuple[dict[str, list[str]], list[list[Phrase]]]:
    best = [result.solutions[0] for result in solved]
    heading, figures = figure_column(question, best, solved[0].sense if solved else None)
    actual = actual_column(question, best)
    columns = {
        **({heading: actual, "as normal": figures} if actual else {heading: figures}),
        "mean": number_column([solution.mean for solution in best]),
        "sd": number_column([solution.sd for solution in best]),
    }
    choices, phrases, is_cut = Choices(best), [], False
    for position, solution in enumerate(best):
        choice = choices.in_full(solution)
        if position and not unfold and length(choice) > SHORT_CHOICE:
            change = choices.as_change(best[position - 1], solution) or [
                Phrase("changes", ["none"])
            ]
            if length(change) < length(choice):
                choice, notes[:] = change, [changes_note("the solution above", solution)]
        is_cut |= not unfold and cut_amounts(choice) != choice
        choice = choice if unfold else cut_amounts(choice)
        phrases.append(choice + output_phrases(solution.outputs, unfold))
    notes += [f"{either('--all shows', 'Its results have')} every amount."] * is_cut
    notes += [PLUS_MINUS] * any(has_spread(solution.outputs) for solution in best)
    return columns, phrases


def _held_out_text(result: Answer) -> str:
    figure = held_out_figure(result)
    if figure is None:
        return ""
    return rough_odds(figure) if isinstance(result.question, ForTarget) else number(figure)


def swept_history_lines(sweep: Answers, *, has_column: bool) -> list[str]:
    """What goes for all the values is said once, and what a column holds is not said again."""
    values: dict[str, list[str]] = {}
    for value, result in zip(sweep.values, sweep.results, strict=True):
        holdout = result.holdout
        is_shown = has_column and holdout and not holdout.chances and holdout.worst is None
        for line in history_lines(result)[: -1 if is_shown else None]:
            values.setdefault(line, []).append(value_text(value))
    count = sum(result.in_sample for result in sweep.results)
    return [
        line if len(own) == count else f"With {', '.join(own)}: {line}"
        for line, own in values.items()
    ]


def _present_plan_columns(solved: Sequence[Answer]) -> dict[str, list[str]]:
    """Return the figure of the user's plan for each value, if there is such a plan."""
    plans = [result.against for result in solved if result.against]
    if not plans or len(plans) < len(solved):
        return {}
    question, solutions = solved[0].question, list(map(as_solution, plans))
    if isinstance(question, Frontier):
        p = usual_probability(solved[0])
        heading, figures = f"{YOUR_PLAN} at {p}", [number(target_of(plan, p)) for plan in plans]
    else:
        heading, figures = YOUR_PLAN, actual_column(question, solutions)
        figures = figures or figure_column(question, solutions, solved[0].sense)[1]
    marked = zip(figures, plans, strict=True)
    return {heading: [figure + infeasible_mark(plan) for figure, plan in marked]}


def _status(result: Answer) -> str:
    gaps = [solution.gap for solution in result.solutions if not is_settled(result, solution)]
    known = [gap for gap in gaps if gap is not None]
    targets = (target for solution in result.solutions for target in solution.target)
    return f"within {both_ways(max(known), *targets)}" if gaps and known == gaps else result.status


def _doubts(results: Sequence[Answer]) -> list[str]:
    notes = []
    for stopped in [result for result in results if result.status == "incomplete"][:1]:
        notes.append(f"The sweep is incomplete: {stopped.message.rstrip('.')}.")
    if gap := max((result.gap for result in results if result.status == "optimal"), default=0):
        notes.append(f"Every target is within {upper_bound(gap, 3)} of the best possible.")
    return notes
