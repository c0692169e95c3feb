"""What an answer keeps of its model, so that a saved one can still be handed over."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product, takewhile

from tpdsl.support.text import Key, Label


@dataclass(frozen=True)
class Index:
    """The elements that the variables and outputs called `names` have in common.

    They are every combination of the members of `sets`, which is None if they were not saved.
    """

    names: tuple[str, ...]
    headings: tuple[str, ...]  # one for each label of an element
    sets: tuple[Sequence[Key], ...] | None

    @property
    def size(self) -> int:
        return 0 if self.sets is None else math.prod(map(len, self.sets))

    @cached_property
    def keys(self) -> Sequence[Key]:
        sets = self.sets
        if sets is None or len(sets) == 1:
            return sets[0] if sets else []
        return [sum(members, ()) for members in product(*sets)]

    @cached_property
    def labels(self) -> list[list[Label]]:
        """The distinct labels under each heading, in the order of their set."""
        keys, parts = self.keys, range(len(self.headings))
        return [list(dict.fromkeys(key[part] for key in keys)) for part in parts]

    @cached_property
    def is_product(self) -> bool:
        """Whether the elements are every combination of the labels, in the usual order."""
        keys = self.keys
        # A product ends on the same label as its first run, which rules out most others at once.
        first_run = list(takewhile(lambda key: key[:-1] == keys[0][:-1], keys))
        if not keys or first_run[-1][-1:] != keys[-1][-1:]:
            return False
        is_full = math.prod(map(len, self.labels)) == self.size
        return is_full and all(map(tuple.__eq__, keys, product(*self.labels)))


@dataclass(frozen=True)
class Description:
    file: str = ""
    text: str = field(default="", repr=False)
    given: Mapping[str, str] = field(default_factory=dict)  # the data that replaced the model's own
    warnings: tuple[str, ...] = ()
    indexes: tuple[Index, ...] = field(default=(), repr=False)


def numbered_headings(count: int) -> tuple[str, ...]:
    """Return headings for labels whose sets have no name."""
    return ("index",) if count == 1 else tuple(f"index {n}" for n in range(1, count + 1))
