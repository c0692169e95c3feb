"""Counting the work of grounding, so that a model past the limit is refused early."""

from collections.abc import Iterator
from operator import length_hint

from tpdsl.data.faults import over_limit
from tpdsl.data.labelled.labels import LabelSet
from tpdsl.support.limits import Limits

# A step is one operation in an expression. What stays in memory counts as many steps.
HELPER_STEPS = 40
MEMBER_STEPS = 40
TERM_STEPS = 20
VALUE_STEPS = 10

_CHECKPOINTS = 50
_FORECASTS_TO_REFUSE = 4


class Pace:
    """How far one loop has come. `running` iterates over its members."""

    running: Iterator[object] = iter(())

    def __init__(self) -> None:
        self._seen = self.running
        self._left = 0
        self._forecasts = 0

    def will_overrun(self, spent_since: int, steps_left: int) -> bool:
        """Whether the loop's pace has pointed far past the limit several times in a row."""
        left = length_hint(self.running)
        advance = self._left - left
        if self.running is not self._seen:
            self._forecasts = 0
        elif advance:
            is_too_slow = left * spent_since > 2 * steps_left * advance
            self._forecasts = self._forecasts + 1 if is_too_slow else 0
        self._seen, self._left = self.running, left
        return self._forecasts >= _FORECASTS_TO_REFUSE


class Budget:
    """The steps that one model has taken."""

    def __init__(self, limits: Limits) -> None:
        self.paces: list[Pace] = []
        self.is_exhausted = False
        self._limits = limits
        self._spent = 0
        self._checked = 0
        self._next_check = 0

    def spend(self, steps: int) -> None:
        self._spent += steps
        if self._spent > self._next_check:
            self._check()

    def renew(self) -> None:
        """Start afresh, for work that repeats what was within the limit before."""
        self._spent = self._checked = self._next_check = 0

    def keep(self, members: LabelSet) -> None:
        """A range is free to make, but takes memory like any set once it is searched."""
        if isinstance(members.members, range):
            self.spend(MEMBER_STEPS // 2 * len(members))

    def _check(self) -> None:
        limit = self._limits.work
        since, left = self._spent - self._checked, limit - self._spent
        if left < 0 or any(pace.will_overrun(since, left) for pace in self.paces):
            self.is_exhausted = True
            raise over_limit("the work of expanding the model", "work", self._limits)
        self._checked = self._spent
        self._next_check = min(limit, self._spent + limit // _CHECKPOINTS)
