"""What a user's own plan is worth, and which of the model's rules it breaks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from tpdsl.answer.question import checked_target
from tpdsl.answer.records import Chances, sign_of
from tpdsl.plans.reading import read_plan
from tpdsl.problem.blocks import Element, marked_elements
from tpdsl.problem.constraints.constraint import Breach
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import DATA_ERROR, LARGEST_IN_PLAN, REAL_FROM_SOLVER, REAL_IN_PLAN
from tpdsl.report.chances import achieved, chance_table
from tpdsl.report.document import FORMAT, listed_chances
from tpdsl.report.html import as_html
from tpdsl.report.numbers import chance, number
from tpdsl.report.summary import ASKED_DIGITS, promise
from tpdsl.report.tables import Row, Table
from tpdsl.report.terminal import as_text
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.normal import probability_of, score
from tpdsl.support.text import Key, counted, element_name

MOST_SHOWN = 30


@dataclass(frozen=True)
class Violation:
    """A constraint, or a variable's bounds or kind, that the plan breaks."""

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
class Evaluation:
    """`probability` and `samples` are there when a target was given."""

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

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """What `tpdsl evaluate --format json` prints."""
        return {
            "format": FORMAT,
            "feasible": self.feasible,
            **{
                name: getattr(self, name)
                for name in ("sense", "mean", "sd", "target", "probability")
            },
            "violations": [
                asdict(fault) | {"index": list(fault.index)} for fault in self.violations
            ],
            "samples": [asdict(check) for check in self.samples],
            **listed_chances("chances", self.chances),
            **listed_chances("levels", self.levels),
        }

    def __str__(self) -> str:
        return as_text(_summary(self))

    def _repr_html_(self) -> str:
        return as_html(_summary(self))


def evaluate(problem: Problem, plan: object, target: float | None = None) -> Evaluation:
    """Raises InputError if the plan cannot be read, but not if it is infeasible."""
    target = None if target is None else checked_target(target)
    x, warnings = read_plan(problem, plan)
    mean = problem.sign * problem.mean(x) + 0.0
    sd = math.sqrt(problem.covariance.variance(x))
    # A cone comes after its row without the sd, and replaces it.
    breaches = {
        (b.element.name, b.element.key): b for b in problem.violations(x, _uncertainty(problem, x))
    }
    chances, levels = problem.achieved(x, breaches), problem.levels
    broken = (_broken_constraint(breach, chances, levels) for breach in breaches.values())
    violations = (*_broken_variables(problem, x), *broken)
    probability = None
    samples: tuple[SampleCheck, ...] = ()
    if target is not None:
        margin = problem.sign * (target - mean)
        probability = probability_of(score(margin, sd))
        samples = tuple(_sample_checks(problem, x, margin + DATA_ERROR * (abs(mean) + sd)))
    figures = problem.sense, mean, sd, target, probability
    return Evaluation(*figures, violations, samples, tuple(warnings), chances, levels)


def _broken_variables(problem: Problem, x: Floats) -> Iterator[Violation]:
    slack = _uncertainty(problem, x)
    is_low, is_high = x < problem.lower - slack, x > problem.upper + slack
    is_fractional = problem.integer & (x != np.round(x))
    for element, column in marked_elements(problem.variables, is_low | is_high | is_fractional):
        if is_low[column]:
            fault = f"below its bound of {number(problem.lower[column], ASKED_DIGITS)}"
        elif is_high[column]:
            fault = f"above its bound of {number(problem.upper[column], ASKED_DIGITS)}"
        else:
            fault = "not a whole number"
        yield _violation(element, f"is {number(x[column], ASKED_DIGITS)}, {fault}")


def _broken_constraint(breach: Breach, chances: Chances, levels: Chances) -> Violation:
    element, amount, reason = breach
    if amount is not None:
        reason = f"is missed by {number(amount)}"
    if element.name in levels:
        probability, level = (each[element.name][element.key] for each in (chances, levels))
        reason += f": it holds with {achieved(probability, level)}, not {level:.15g}"
    return _violation(element, reason)


def _uncertainty(problem: Problem, x: Floats) -> Floats:
    """Whole amounts are exact. Other real amounts may come from a solver, with its errors."""
    sizes = np.where(problem.integer, 0.0, np.abs(x))
    errors = np.minimum(REAL_IN_PLAN * np.maximum(sizes, min(sizes.max(), 1)), LARGEST_IN_PLAN)
    return np.where(sizes == np.rint(sizes), 0.0, errors) + REAL_FROM_SOLVER * sizes


def _violation(element: Element, reason: str) -> Violation:
    return Violation(element.name, element.key, reason, element.place.file, element.place.line)


def _sample_checks(problem: Problem, x: Floats, margin: float) -> Iterator[SampleCheck]:
    exposures = problem.covariance.factors.times(x)
    for samples in problem.samples:
        rows = exposures[samples.start : samples.start + samples.count]
        excess_costs = rows * math.sqrt(samples.count - 1)
        yield SampleCheck(samples.name, int((excess_costs <= margin).sum()), samples.count)


def _summary(evaluation: Evaluation) -> list[str | Table]:
    mean, sd, target = evaluation.mean, evaluation.sd, evaluation.target
    lines = [f"Its total has mean {number(mean)} and sd {number(sd)}."]
    if target is not None:
        z = score(sign_of(evaluation.sense) * (target - mean), sd)
        lines.append(
            f"It has {promise(evaluation.sense, number(target, ASKED_DIGITS), chance(z))}."
        )
    lines += [
        f"It met that target in {check.met:,} of the {check.observations:,} observations of "
        f"{check.random}, a share of {number(check.met / check.observations, 3)}."
        for check in evaluation.samples
    ]
    faults = evaluation.violations
    chances = chance_table(evaluation.chances, evaluation.levels)
    if not faults:
        return ["\n".join(["The plan meets every constraint.", *lines]), *chances]
    rows: list[Row | str] = [
        Row([element_name(fault.name, fault.index), fault.reason, f"{fault.file}:{fault.line}"])
        for fault in faults[:MOST_SHOWN]
    ]
    if len(faults) > MOST_SHOWN:
        rows.append(f"(and {len(faults) - MOST_SHOWN:,} more, which the JSON lists)")
    opening = f"The plan breaks {counted(len(faults), 'constraint')}."
    return [opening, Table(["constraint", "fault", "place"], rows), "\n".join(lines), *chances]
