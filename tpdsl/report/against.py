"""The user's present plan beside an answer: what it breaks, and what a change would gain."""

from tpdsl.answer.own_plan import as_solution
from tpdsl.answer.question import ForShortfall, ForTarget, Question
from tpdsl.answer.records import Answer, Judgement, Solution, promise_at, sign_of, z_range
from tpdsl.report.actual import actual_figure
from tpdsl.report.choices import Choices
from tpdsl.report.evaluation import left_out_lines, violation_table
from tpdsl.report.numbers import number
from tpdsl.report.tables import Heading, Row, Table
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import counted

YOUR_PLAN = "your plan"
USUAL_PROBABILITY = 0.95
SHOWN_PROBABILITIES = (0.5, 0.9, USUAL_PROBABILITY, 0.99)
SAME_FIGURE = 1e-9


def asked_figure(question: Question, solution: Solution) -> float | None:
    """Return the figure that one question asks for, as if the total were normal."""
    if isinstance(question, ForShortfall):
        return solution.shortfall
    return solution.probability[0] if isinstance(question, ForTarget) else solution.target[0]


def verdict_lines(answer: Answer, plan: Judgement, *, of_means: bool = False) -> list[str]:
    """Say what is wrong with the plan, and what the change gains."""
    return [*caveat_lines(plan), _gain_line(answer, plan, of_means)]


def name_of(plan: Judgement) -> str:
    return YOUR_PLAN + infeasible_mark(plan)


def infeasible_mark(plan: Judgement) -> str:
    return "" if plan.feasible else " (infeasible)"


def _gain_line(answer: Answer, plan: Judgement, of_means: bool) -> str:
    """Say what the answer to one question gains over the plan, by the figures that are shown."""
    question, best, present = answer.question, answer.solutions[0], as_solution(plan)
    choices = Choices([best, present])
    if not any(choices.differs(name, present, best) for name in best.values):
        return "The two are the same."
    actual = [actual_figure(question, each.actual) for each in (best, present)]
    normal = [asked_figure(question, each) for each in (best, present)]
    new, old = (best.mean, present.mean) if of_means else normal if None in actual else actual
    assert new is not None
    assert old is not None
    change = "In sample, the change" if answer.in_sample else "The change"
    if abs(new - old) <= SAME_FIGURE * abs(old):
        return f"{change} gains nothing."
    if isinstance(question, ForTarget):
        gain = 100 * (new - old)
        amount = f"{number(abs(gain), 3)} percentage points of probability"
    else:
        gain = sign_of(answer.sense) * (old - new)
        share = f", or {number(100 * abs(new / old - 1), 2)}%" if abs(gain) < abs(old) else ""
        amount = number(abs(gain), 5) + share
    if gain > 0:
        return f"{change} gains {amount}."
    if plan.feasible:
        return f"{change} loses {amount}."
    return "It looks better, but it is not allowed."


def caveat_lines(plan: Judgement) -> list[str]:
    broken = f"Your plan breaks {counted(len(plan.violations), 'constraint')}."
    return [*left_out_lines(plan, "Your plan"), *[broken] * bool(plan.violations)]


def violation_parts(plan: Judgement | None) -> list[str | Table]:
    if not plan or plan.feasible:
        return []
    return [Heading("What your plan breaks"), violation_table(plan.violations, "your plan breaks")]


def shown_probabilities(answer: Answer) -> list[float]:
    """Return the usual probabilities in a frontier's range, and any end that was given."""
    low, high = answer.question.min_probability, answer.question.max_probability
    usual = (probability for probability in SHOWN_PROBABILITIES if low <= probability <= high)
    return sorted({*usual, *(end for end in (low, high) if 0 < end < 1)})


def usual_probability(answer: Answer) -> float:
    """Return the one of those that is nearest to 0.95."""
    shown = shown_probabilities(answer) or [USUAL_PROBABILITY]
    return min(shown, key=lambda p: abs(p - USUAL_PROBABILITY))


def covers(answer: Answer, probability: float) -> bool:
    solutions, z = answer.solutions, quantile_of(probability)
    return bool(solutions) and z_range(solutions[0])[0] - 1e-9 <= z <= z_range(solutions[-1])[1]


def covered_probabilities(answer: Answer) -> list[float]:
    """Return the shown probabilities at which the frontier has a solution."""
    return [p for p in shown_probabilities(answer) if covers(answer, p)]


def target_of(plan: Judgement, probability: float) -> float:
    return plan.mean + sign_of(plan.sense) * quantile_of(probability) * plan.sd


def frontier_comparison(answer: Answer, plan: Judgement) -> list[str | Table]:
    """Compare the plan with the best solution at each of the usual probabilities."""
    rows = []
    for probability in covered_probabilities(answer):
        best, yours = promise_at(answer, probability), target_of(plan, probability)
        assert best.target is not None
        gain = sign_of(answer.sense) * (yours - best.target)
        gain *= abs(gain) > SAME_FIGURE * (abs(plan.mean) + plan.sd)
        row = answer.solutions.index(best.solution) + 1
        rows.append(Row([str(probability), *map(number, (yours, best.target, gain)), str(row)]))
    opening = f"Your plan has mean {number(plan.mean)} and sd {number(plan.sd)}."
    headings = ["probability", "your target", "best target", "gain", "solution"]
    return [
        Heading("Beside your plan"),
        "\n".join([opening, *caveat_lines(plan)]),
        *[Table(headings, rows, labels=1)] * bool(rows),
        *violation_parts(plan),
    ]
