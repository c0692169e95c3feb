"""The kinds of question. Code that tells them apart ends in `assert_never`, so mypy finds it."""

import math
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import NamedTuple

from tpdsl.support.audience import flag
from tpdsl.support.errors import bad_option

# The probabilities that people promise with, and the longest odds that they take.
USUAL_RANGE = (0.5, 0.999)
LONG_ODDS = 0.01


@dataclass(frozen=True)
class _Stored:
    """The fields that a result has under `question`, whatever its kind. They are for users."""

    target: float | None = field(default=None, init=False)
    probability: float | None = field(default=None, init=False)
    min_probability: float = field(default=0.0, init=False)
    max_probability: float = field(default=1.0, init=False)

    @property
    def is_frontier(self) -> bool:
        return isinstance(self, Frontier)


@dataclass(frozen=True)
class Frontier(_Stored):
    """Every solution that is the best for some probability in a range, or `plans` of them."""

    min_probability: float = 0.0
    max_probability: float = 1.0
    plans: int | None = None

    def usual_part(self, least: float = USUAL_RANGE[0]) -> tuple[float, float]:
        """An end at 0 is brought in to `least`, and one at 1 to 0.999."""
        return _with_ends(
            self.min_probability or None,
            None if self.max_probability == 1 else self.max_probability,
            (least, USUAL_RANGE[1]),
        )


@dataclass(frozen=True)
class ForTarget(_Stored):
    """The solution most likely to meet a target."""

    target: float = field()


@dataclass(frozen=True)
class ForProbability(_Stored):
    """The solution that can promise the best target with a probability."""

    probability: float = field()


@dataclass(frozen=True)
class ForShortfall(_Stored):
    """The solution whose worst `1 - shortfall` of outcomes have the best mean."""

    shortfall: float


Single = ForTarget | ForProbability | ForShortfall
Question = Frontier | Single


class Asked(NamedTuple):
    """A question as the user puts it."""

    target: float | None = None
    probability: float | None = None
    shortfall: float | None = None
    plans: int | None = None
    min_probability: float | None = None
    max_probability: float | None = None
    ties: bool = False

    def question(self, is_curve: bool = False) -> Question:
        """Raises InputError if the parts do not make one question."""
        given = [name for name, value in self._asdict().items() if value is not None]
        flags = [flag(name) for name in given if name != "ties" or self.ties]
        kinds = [name for name in given if name in self._fields[:4]]
        if len(kinds) > 1:
            raise bad_option(f"{flags[0]} and {flags[1]} are two questions", "ask one at a time")
        if kinds and kinds != ["plans"] and flags[1:]:
            message = f"{flags[1]} is for a frontier, and {flags[0]} asks for one solution"
            raise bad_option(message, "leave one out")
        if self.target is not None:
            return ForTarget(checked_target(self.target))
        if self.probability is not None:
            return ForProbability(checked_probability(self.probability))
        if self.shortfall is not None:
            return ForShortfall(checked_probability(self.shortfall))
        return self._frontier(is_curve)

    def _frontier(self, is_curve: bool) -> Frontier:
        ends = self.min_probability, self.max_probability
        _check_range(0.0 if ends[0] is None else ends[0], 1.0 if ends[1] is None else ends[1])
        if self.plans is None:
            return Frontier(*_with_ends(*ends, (0.5 if is_curve else 0.0, 1.0)))
        if self.ties:
            message = f"{flag('plans')} leaves solutions out, and {flag('ties')} adds some"
            raise bad_option(message, "leave one out")
        return Frontier(*_with_ends(*ends, USUAL_RANGE), checked_plans(self.plans))


def _with_ends(
    low: float | None, high: float | None, usual: tuple[float, float]
) -> tuple[float, float]:
    """An end that is not given is the usual one, unless that would leave no range."""
    if low is None:
        low = usual[0] if high is None or high > usual[0] else 0.0
    if high is None:
        high = usual[1] if low < usual[1] else 1.0
    return float(low), float(high)


def checked_plans(count: object) -> int:
    if isinstance(count, Integral) and not isinstance(count, bool) and int(count) > 0:
        return int(count)
    raise bad_option(f"the number of plans cannot be {count!r}", "give a whole number from 1 up")


def checked_target(target: object) -> float:
    if isinstance(target, Real) and math.isfinite(target):
        return float(target)
    message = f"the target must be a finite number, not {target!r}"
    raise bad_option(message, "give it in the objective's units")


def checked_probability(probability: object) -> float:
    if isinstance(probability, Real) and 0 < float(probability) < 1:
        return float(probability)
    message = f"the probability must lie strictly between 0 and 1, not {probability!r}"
    raise bad_option(message, "write 95% as 0.95")


def _check_range(low: float, high: float) -> None:
    are_numbers = isinstance(low, Real) and isinstance(high, Real)
    if not (are_numbers and 0 <= low <= high <= 1 and low < 1 and high > 0):
        hint = "give a least probability below 1 and a greatest one above 0, such as 0.5 and 0.99"
        raise bad_option(f"{low!r} to {high!r} is no range of probabilities", hint)
