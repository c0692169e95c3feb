"""The Result and the Sweep that users hold: answers that can be questioned, shown and saved."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tpdsl.answer.question import (
    Asked,
    Frontier,
    checked_plans,
    checked_probability,
    checked_target,
)
from tpdsl.answer.records import Answer, Answers
from tpdsl.api.evaluation import Evaluation
from tpdsl.api.lookup import looked_up, with_own_plan_asked
from tpdsl.api.showing import Shown
from tpdsl.data.faults import show
from tpdsl.report.holdout import with_holdout_of_row
from tpdsl.support.diagnostics import Diagnostic, Place
from tpdsl.support.errors import InputError
from tpdsl.support.files import FilePath
from tpdsl.support.limits import Limits


class Result(Shown, Answer):
    """Solutions by rising probability, and how they were found. No method solves anything."""

    against: Evaluation | None

    @classmethod
    def load(cls, path: FilePath, *, limits: Limits | None = None) -> Result:
        """Read what `save` or the command wrote as JSON, in this release or an earlier one."""
        saved = load_saved(path, limits)
        if isinstance(saved, Sweep):
            raise _other_kind(path, "a sweep", "Sweep")
        return cls(**vars(saved))

    def for_target(self, target: float) -> Result:
        """The solution most likely to meet `target`, which must lie in the solved range."""
        return self._asked(Asked(target=checked_target(target)))

    def for_probability(self, probability: float) -> Result:
        """The best target to promise with `probability`, which must lie in the solved range."""
        return self._asked(Asked(probability=checked_probability(probability)))

    def for_shortfall(self, probability: float) -> Result:
        """The best mean of the worst `1 - probability` of outcomes, if the solved range has it."""
        return self._asked(Asked(shortfall=checked_probability(probability)))

    def plans(self, count: int) -> Result:
        """At most `count` solutions that stand for this frontier. Their `gap` is what they lose."""
        return self._asked(Asked(plans=checked_plans(count)))

    def _asked(self, asked: Asked) -> Result:
        return looked_up(self, asked)

    def _only(self, row: int) -> Result:
        """The part of a frontier that one solution covers."""
        solution, question = self.solutions[row - 1], self.question
        if isinstance(question, Frontier):
            question = Frontier(*solution.probability, question.plans)
        holdout = with_holdout_of_row(self, row).holdout
        return replace(self, question=question, solutions=(solution,), steps=None, holdout=holdout)

    def __repr__(self) -> str:
        return f"<Result: {self.status}, solutions: {len(self.solutions)}>"


class Sweep(Shown, Answers):
    """One of the `results` for each of the `values` of the param `name`."""

    results: tuple[Result, ...]

    @classmethod
    def load(cls, path: FilePath, *, limits: Limits | None = None) -> Sweep:
        """Read what `save` or the command wrote as JSON."""
        saved = load_saved(path, limits)
        if isinstance(saved, Result):
            raise _other_kind(path, "one result", "Result")
        return cls(**vars(saved))

    def _asked(self, asked: Asked) -> Sweep:
        """A value without a solution stays a row."""
        results = []
        for value, result in zip(self.values, self.results, strict=True):
            with naming_value(self.name, value):
                question = asked.question()
                unsolved = with_own_plan_asked(replace(result, question=question), question)
                results.append(result._asked(asked) if result.solutions else unsolved)
        return replace(self, results=tuple(results))

    def __repr__(self) -> str:
        return f"<Sweep of {self.name}, values: {len(self.values)}>"


def load_saved(path: FilePath, limits: Limits | None) -> Result | Sweep:
    from tpdsl.report.saved import read_saved

    saved = read_saved(Path(path), limits or Limits())
    if isinstance(saved, Answer):
        return _result(saved)
    return Sweep(saved.name, saved.values, tuple(map(_result, saved.results)))


def _result(saved: Answer) -> Result:
    against = Evaluation(**vars(saved.against)) if saved.against else None
    return replace(Result(**vars(saved)), against=against)


@contextmanager
def naming_value(name: str, value: object) -> Iterator[None]:
    """Add to each fault which value of a sweep it is for."""
    try:
        yield
    except InputError as error:
        faults = (
            with_value(fault, name, value)
            if fault.severity == "error" and fault.code != "unknown-data"
            else fault
            for fault in error.diagnostics
        )
        raise InputError(*faults) from None


def with_value(found: Diagnostic, name: str, value: object) -> Diagnostic:
    return replace(found, message=f"{found.message}, with {name} = {show(value)}")


def _other_kind(path: FilePath, kind: str, name: str) -> InputError:
    hint = f"read it with tpdsl.{name}.load"
    return InputError(Diagnostic("bad-result", f"this file holds {kind}", Place(str(path)), hint))
