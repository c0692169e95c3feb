"""An answer, its solutions, and how they were found."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar

from tpdsl.answer.columns import frame_of
from tpdsl.answer.description import Description, Index
from tpdsl.answer.question import Frontier, Question
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.normal import quantile_of
from tpdsl.support.text import Key, Label

if TYPE_CHECKING:
    import pandas

Chances = dict[str, dict[Key, float]]  # a probability for each element of each constraint


class Output(NamedTuple):
    """One element of an `output`, at one solution."""

    mean: float
    sd: float


Outputs = dict[str, dict[Key, Output]]


@dataclass(frozen=True)
class Actual:
    """A plan's figures under the distributions as they were written, and not as normal ones."""

    target: float | None  # at the plan's probability
    probability: float | None  # of the plan's own target
    shortfall: float | None = None  # if that was the question
    chances: Chances = field(default_factory=dict)
    error: float | None = None  # of the probabilities, if that is above the usual 0.001
    together: float | None = None  # the chance that all hold, if there are several chance rows


Figure = TypeVar("Figure")


class Later(Generic[Figure]):
    """A figure that takes long, and so is computed when it is first asked for."""

    def __init__(self, compute: Callable[[], Figure | None] | None, value: Figure | None = None):
        self._compute, self._value = compute, value

    def get(self) -> Figure | None:
        if compute := self._compute:
            self._value, self._compute = compute(), None
        return self._value


class Outlook(NamedTuple):
    """The figures of a plan that need the randoms themselves."""

    together: Later[float] = Later(None)
    with_target: Later[float] = Later(None)
    actual: Later[Actual] = Later(None)

    def for_another_question(self) -> Outlook:
        return Outlook(self.together)


class HasOutlook:
    _outlook: Outlook

    @property
    def together(self) -> float | None:
        """The chance that all the chance constraints hold at once, if there are several."""
        return self._outlook.together.get()

    @property
    def together_with_target(self) -> float | None:
        """The chance that they do and that the target is met, if one question was asked."""
        return self._outlook.with_target.get()

    @property
    def actual(self) -> Actual | None:
        """The figures for one question under the distributions as written, if any is not normal."""
        return self._outlook.actual.get()


@dataclass(frozen=True)
class Solution(HasOutlook):
    """A choice, and the range of required probabilities for which it is the best."""

    mean: float
    sd: float
    target: tuple[float | None, float | None]
    probability: tuple[float, float]
    quantile: tuple[float | None, float | None]  # the probabilities as normal z; None at 0 and 1
    proven: bool
    gap: float | None  # how far its targets can be from the best: 0 if exact, None if unknown
    values: dict[str, dict[Key, float]]  # every variable, with its nonzero entries
    routes: dict[str, list[Label]]  # each path's and tour's nodes, in travel order
    chances: Chances = field(default_factory=dict)  # what each chance constraint achieves
    outputs: Outputs = field(default_factory=dict)
    # The few largest. A result of the first release lacks them, and still equals today's.
    variance_shares: dict[str, dict[Key, float]] = field(default_factory=dict, compare=False)
    shortfall: float | None = None  # if that was the question
    risk_shares: dict[str, dict[Key, float]] = field(default_factory=dict, compare=False)
    _outlook: Outlook = field(default=Outlook(), compare=False, repr=False)
    _indexes: tuple[Index, ...] = field(default=(), compare=False, repr=False)

    def to_frame(self, name: str) -> pandas.DataFrame:
        """Return a variable or an output, with a row for each element in the order of its sets."""
        return frame_of(self, self._indexes, name)


def z_range(solution: Solution) -> tuple[float, float]:
    """The quantiles at the ends of a solution's interval, infinite at 0 and 1."""
    low, high = (
        math.copysign(math.inf, probability - 0.5) if z is None else z
        for z, probability in zip(solution.quantile, solution.probability, strict=True)
    )
    return low, high


@dataclass(frozen=True)
class Step:
    """One optimum of the paper's series."""

    series: Literal["min", "max"]
    bound: float | None
    mean: float
    sd: float
    accepted: bool


@dataclass(frozen=True)
class Conflict:
    """One of the constraints that cannot all hold."""

    constraint: str
    index: Key
    file: str
    line: int
    text: str  # the source line


@dataclass(frozen=True)
class Curve:
    """What a reader needs of a frontier that is a curve, of which the solutions are a sample."""

    amounts: tuple[str, ...]  # the real variables that randoms multiply
    choices: tuple[str, ...]  # the integer variables


class Variable(NamedTuple):
    """What there was to choose from. `elements` is empty if they are many."""

    size: int
    elements: tuple[Key, ...]


@dataclass(frozen=True)
class Holdout:
    """What a history supports, by plans that were judged on parts of it that they had not seen."""

    folds: int
    observations: int
    target: float | None  # at the solution's probability, unless that is 0 or 1
    probability: float  # of the solution's own target
    shortfall: float | None = None  # if that was the question
    at: float | None = None  # the probability at which a frontier was checked
    chances: Chances = field(default_factory=dict)  # of the rows that rest on samples
    worst: float | None = None  # a total that was seen, if the figures are better than it allows


@dataclass(frozen=True)
class Violation:
    """A constraint, or a variable's bounds or kind, that the user's plan breaks."""

    name: str
    index: Key
    reason: str
    file: str
    line: int


@dataclass(frozen=True)
class SampleCheck:
    """How often the plan met the target in one random's observations, any others at their means."""

    random: str
    met: int
    observations: int


@dataclass(frozen=True)
class Judgement(HasOutlook):
    """What the user's own plan is worth. `target` and `probability` need a question."""

    sense: Literal["minimize", "maximize"]
    mean: float
    sd: float
    target: float | None
    probability: float | None
    violations: tuple[Violation, ...]
    samples: tuple[SampleCheck, ...]
    warnings: tuple[Diagnostic, ...] = ()  # about the plan's file
    chances: Chances = field(default_factory=dict)  # what each chance constraint achieves
    levels: Chances = field(default_factory=dict)
    outputs: Outputs = field(default_factory=dict)
    filled: dict[str, dict[Key, float]] = field(default_factory=dict)  # what the plan left out
    left_at_0: tuple[str, ...] = ()  # the other variables that it does not mention
    question: Question = field(default_factory=Frontier, repr=False)
    not_normal: tuple[str, ...] = ()  # the randoms that its own figures take for normal
    values: dict[str, dict[Key, float]] = field(default_factory=dict, repr=False)
    routes: dict[str, list[Label]] = field(default_factory=dict, repr=False)  # those that hold
    shortfall: float | None = None  # if that was the question
    _outlook: Outlook = field(default=Outlook(), compare=False, repr=False)

    @property
    def feasible(self) -> bool:
        return not self.violations


@dataclass(frozen=True)
class Answer:
    """Solutions by rising probability, and how they were found."""

    status: Literal["optimal", "infeasible", "unbounded", "incomplete"]
    sense: Literal["minimize", "maximize"] | None  # None if stopped before the model was read
    question: Question
    solutions: tuple[Solution, ...]
    subproblems: int
    method: str
    solver: str
    formulation: str
    gap: float = 0.0  # the most by which a target is off: as allowed, or as a few plans lose
    baseline: Solution | None = None  # the least-mean solution, on one target or probability
    steps: tuple[Step, ...] | None = None
    conflict: tuple[Conflict, ...] = ()
    message: str = ""  # why the status is not optimal, or a curve starts where it does
    curve: Curve | None = None
    levels: Chances = field(default_factory=dict)  # what each chance constraint asks for
    variables: dict[str, Variable] = field(default_factory=dict, compare=False)  # on a frontier
    baseline_proven: bool = True  # False if the run was stopped, and it is only the best found
    holdout: Holdout | None = None
    unchecked: str = ""  # why there is no holdout, though folds were asked for
    # Whether the solutions rest on samples, and the randoms whose few samples give one an sd of 0.
    in_sample: bool = field(default=False, compare=False)
    overfitted: tuple[str, ...] = field(default=(), compare=False)
    not_normal: tuple[str, ...] = ()  # the randoms that the search took for normal
    prices_shortages: bool = False  # the total holds expected shortages, but not their spread
    against: Judgement | None = field(default=None, compare=False)  # the user's present plan
    model: Description | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Answers:
    """The same question, answered for each of some values of one param."""

    name: str
    values: tuple[Any, ...]
    results: tuple[Answer, ...]
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False)  # that only some values get


AnyAnswer = TypeVar("AnyAnswer", bound=Answer)


def answers_in(record: Answer | Answers) -> tuple[Answer, ...]:
    return record.results if isinstance(record, Answers) else (record,)


def with_model(answer: AnyAnswer, model: Description | None) -> AnyAnswer:
    """Return the answer with its model, whose indexes each solution gets as well."""
    if not model:
        return answer
    solutions = tuple(replace(solution, _indexes=model.indexes) for solution in answer.solutions)
    baseline = answer.baseline and replace(answer.baseline, _indexes=model.indexes)
    return replace(answer, model=model, solutions=solutions, baseline=baseline)


def is_settled(answer: Answer, solution: Solution) -> bool:
    """Proven, or as good as the gap that was asked for."""
    return solution.proven or answer.status == "optimal"


class Promise(NamedTuple):
    """A solution meets its `target` with this `probability`, whose normal quantile is z."""

    solution: Solution
    target: float | None
    probability: float
    z: float


def promise_at(answer: Answer, at: float | None) -> Promise:
    """Return the best promise of a frontier at this probability, or for None a single answer's."""
    if at is None:
        best = answer.solutions[0]
        return Promise(best, best.target[0], best.probability[0], z_range(best)[0])
    sign, z = sign_of(answer.sense), quantile_of(at)
    # Of two with the same target, the later has the smaller sd.
    best = min(reversed(answer.solutions), key=lambda found: sign * found.mean + z * found.sd)
    return Promise(best, best.mean + sign * z * best.sd, at, z)


def sign_of(sense: str | None) -> int:
    """A target is `mean + sign * z * sd`."""
    return 1 if sense == "minimize" else -1
