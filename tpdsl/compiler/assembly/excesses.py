"""Any chance constraint as parts, each of which is a sum of terms that must be at most 0."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tpdsl.compiler.assembly.rows import sides_of
from tpdsl.compiler.assembly.totals import arrays_of
from tpdsl.compiler.statements.chances import Chances
from tpdsl.compiler.statements.joints import JointChances
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.support.text import Key


class Excesses(NamedTuple):
    """`owners` has the element of each part. The arrays after it have an entry for each term."""

    name: str
    keys: Sequence[Key]
    owners: Ints
    parts: Ints
    columns: Ints
    randoms: Ints
    values: Floats

    @property
    def terms(self) -> tuple[Ints, Ints, Ints, Floats]:
        return self.parts, self.columns, self.randoms, self.values

    def finite(self) -> "Excesses":
        """Return it without the terms of the parts that have an infinite side."""
        kept = ~np.isin(self.parts, self.parts[~np.isfinite(self.values)])
        terms = self.parts[kept], self.columns[kept], self.randoms[kept], self.values[kept]
        return Excesses(self.name, self.keys, self.owners, *terms)


def excesses_of(statement: Chances | JointChances) -> Excesses:
    """Return each comparison in the statement as its lesser side minus its greater one."""
    columns, randoms, values = arrays_of(statement.terms)
    if isinstance(statement, JointChances):
        owners = np.array(statement.owners, np.int64)
        parts = np.repeat(np.arange(len(owners)), np.diff(statement.ends))
    else:
        sides = sides_of(statement)
        owners, parts = np.arange(sides.count), sides.elements
        values = np.where(sides.sides == statement.lesser_side, values, -values)
    elements = statement.elements
    return Excesses(elements.name, elements.keys(), owners, parts, columns, randoms, values)
