"""What every kind of constraint can do. Code outside a kind's own file needs nothing else."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

from numpy.typing import ArrayLike

from tpdsl.problem.blocks import Element
from tpdsl.problem.rows import Rows, Separator
from tpdsl.problem.sparse import Floats, Ints, Mask


class Breach(NamedTuple):
    """A constraint that a solution breaks: by `amount` if that can be measured, or for `reason`."""

    element: Element
    amount: float | None = None
    reason: str = ""


class Fingerprint(NamedTuple):
    """All that a constraint's meaning depends on: a JSON value and arrays of numbers."""

    kind: Any
    arrays: Sequence[ArrayLike]


class Builder(Protocol):
    """The part of a Program that a constraint writes to."""

    upper: Floats
    is_complete: bool  # and so takes no separator

    def add_columns(
        self, count: int, lower: ArrayLike, upper: ArrayLike, *, integer: ArrayLike = False
    ) -> Ints: ...

    def add_rows(self, rows: Rows) -> Ints: ...

    def add_lazy_rows(self, separator: Separator) -> None: ...

    def add_cone(self, cone: Any) -> None: ...

    def add_smooth(self, constraint: Any) -> None: ...


class Constraint(ABC):
    @property
    @abstractmethod
    def columns(self) -> Ints:
        """The columns that it is on, perhaps with repeats."""

    @abstractmethod
    def violations(self, x: Floats, uncertainty: Floats) -> Iterator[Breach]:
        """What `x` breaks, even if each of its values may be off by its `uncertainty`."""

    @abstractmethod
    def lower(self, program: Builder) -> None:
        """Add the columns and rows that enforce it."""

    @abstractmethod
    def restricted(self, kept: Mask) -> Self:
        """The same constraint over the kept columns, renumbered, with the others held at 0."""

    @abstractmethod
    def fingerprint(self) -> Fingerprint:
        """Stored checkpoints depend on it, so it never changes once released."""


@dataclass(frozen=True, eq=False)
class NamedConstraint(Constraint):
    """One element of a `constraint` statement, which a conflict names or leaves out as a whole."""

    element: Element
    auxiliary: ClassVar[str] = "terms"  # an export calls the columns that it adds NAME_terms

    def obstacle(self) -> str | None:
        """Why nothing can meet it, if that is plain without solving."""
        return None
