"""Leaving out the observations that have a gap, and saying what that costs."""

from collections.abc import Sequence

import numpy as np

from tpdsl.compiler.statements.elements import Elements
from tpdsl.data.faults import listing, refusal
from tpdsl.data.labelled.labels import Member, joined
from tpdsl.data.options import Context
from tpdsl.problem.sparse import Floats, Mask
from tpdsl.support.text import counted

_FEWEST_TRUSTED = 10
_MOST_NAMED = 3


def complete_rows(
    elements: Elements, table: Floats, labels: Sequence[Member], context: Context
) -> tuple[Floats, tuple[Member, ...]]:
    """Return the rows that have no gap, and their labels."""
    gaps = np.isnan(table)
    partial = gaps.any(1)
    count, name, size = int((~partial).sum()), elements.name, elements.index.size
    short, culprit = _short_histories(elements, gaps)
    hint = "fill in the gaps"
    if size > 1 and gaps.all(1).any():
        hint += ", or remove the rows of days without any value, so that one return spans them"
    if short:
        hint = f"take the random over a set without {listing(short)}, or {hint}"
    if count < 2:
        message = f"{name} has {counted(count, 'complete observation')}, and a spread needs 2"
        hint = hint if partial.any() else "give more observations"
        raise refusal("too-few-samples", message + culprit, hint)
    used = tuple(labels[at] for at in np.flatnonzero(~partial).tolist())
    context.state(observations=count, observed=[used[0], used[-1]])
    if partial.any():
        left_out = [labels[at] for at in np.flatnonzero(partial).tolist()]
        message = (
            f"{len(left_out)} of the {len(table)} observations of {name} "
            f"{'has' if len(left_out) == 1 else 'have'} a gap and "
            f"{'is' if len(left_out) == 1 else 'are'} left out: {listing(left_out)}"
        )
        context.warn("incomplete-samples", message + culprit, hint)
    if count < max(_FEWEST_TRUSTED, 2 * size):
        message = (
            f"{count} observations are too few to trust the covariance of "
            f"{counted(size, 'element')} of {name}"
        )
        hint = "the best plans will look safer than they are: add rows, and see the holdout"
        context.warn("few-samples", message, hint)
    return table[~partial], used


def _short_histories(elements: Elements, gaps: Mask) -> tuple[list[Member], str]:
    """The few elements whose gaps cost most of what is lost, and a clause that says so."""
    lost, worst = int(gaps.any(1).sum()), np.argsort(-gaps.sum(0), kind="stable")
    for count in range(1, min(_MOST_NAMED, len(worst) - 1) + 1):
        still_lost = int(gaps[:, worst[count:]].any(1).sum())
        if 2 * still_lost < lost:
            short = [joined(elements.index.key(at)) for at in worst[:count].tolist()]
            return short, f". Without {listing(short)}, {len(gaps) - still_lost} would be complete"
    return [], ""
