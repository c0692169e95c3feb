"""What a user's own plan is worth, and which of the model's rules it breaks."""

from __future__ import annotations

import itertools
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from tpdsl.answer.question import ForProbability, Frontier, Question
from tpdsl.answer.records import Chances, HasOutlook, Outlook, Outputs, sign_of
from tpdsl.report.actual import actual_figure, level_warnings
from tpdsl.report.chances import chance_parts, odds
from tpdsl.report.choices import listed
from tpdsl.report.document import (
    FORMAT,
    listed_chances,
    listed_outlook,
    listed_outputs,
    listed_values,
)
from tpdsl.report.html import as_html
from tpdsl.report.numbers import ASKED_DIGITS, chance, number
from tpdsl.report.outputs import output_table
from tpdsl.report.tables import Row, Table, place, promise
from tpdsl.report.terminal import as_text
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.normal import score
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
class Evaluation(HasOutlook):
    """`probability` and `samples` are there when a target or a probability was given."""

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
    _outlook: Outlook = field(default=Outlook(), compare=False, repr=False)

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """Its JSON, as Python values."""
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
            **listed_outlook(self),
            **listed_outputs(self.outputs),
            **({"filled": listed_values(self.filled)} if self.filled else {}),
        }

    def __str__(self) -> str:
        return as_text(summary_of(self))

    def _repr_html_(self) -> str:
        return as_html(summary_of(self))


def summary_of(evaluation: Evaluation) -> list[str | Table]:
    lines = [f"Its total has mean {number(evaluation.mean)} and sd {number(evaluation.sd)}."]
    lines += _promise_lines(evaluation)
    lines += level_warnings(evaluation.actual, evaluation.levels) if evaluation.actual else []
    lines += [
        f"It met that target in {check.met:,} of the {check.observations:,} observations of "
        f"{check.random}, a share of {number(check.met / check.observations, 3)}."
        for check in evaluation.samples
    ]
    faults = evaluation.violations
    tables: list[str | Table] = chance_parts(evaluation, evaluation.chances, evaluation.levels)
    tables += output_table({"": evaluation.outputs})
    if evaluation.filled:
        lines.insert(
            0, f"It leaves out {' and '.join(evaluation.filled)}, filled in at the best values."
        )
        tables.insert(0, Table(["filled in"], [Row([], listed(evaluation.filled))]))
    if evaluation.left_at_0 and (faults or evaluation.filled):
        lines.insert(0, f"It leaves out {' and '.join(evaluation.left_at_0)}, taken as 0.")
    if not faults:
        return ["\n".join(["The plan meets every constraint.", *lines]), *tables]
    # Each constraint is shown before any gets a second row, lest one with many hide the others.
    turns = {name: itertools.count() for name in {fault.name for fault in faults}}
    shown = sorted(
        sorted(range(len(faults)), key=lambda k: next(turns[faults[k].name]))[:MOST_SHOWN]
    )
    rows: list[Row | str] = [
        Row([element_name(fault.name, fault.index), fault.reason, place(fault.file, fault.line)])
        for fault in map(faults.__getitem__, shown)
    ]
    if len(faults) > MOST_SHOWN:
        rows.append(f"(and {len(faults) - MOST_SHOWN:,} more, which the JSON lists)")
    opening = f"The plan breaks {counted(len(faults), 'constraint')}."
    return [opening, Table(["constraint", "fault", "place"], rows), "\n".join(lines), *tables]


def _promise_lines(evaluation: Evaluation) -> list[str]:
    sense, target, question = evaluation.sense, evaluation.target, evaluation.question
    if target is None:
        return []
    actual = actual_figure(question, evaluation.actual)
    if isinstance(question, ForProbability):
        normal = number(target)
        figure = normal if actual is None else number(actual)
        line = f"It has {promise(sense, figure, str(evaluation.probability))}."
    else:
        normal = chance(score(sign_of(sense) * (target - evaluation.mean), evaluation.sd))
        figure = normal if actual is None else odds(actual)
        line = f"It has {promise(sense, number(target, ASKED_DIGITS), figure)}."
    return [line, *[f"If its total were normal, that would be {normal}."] * (actual is not None)]
