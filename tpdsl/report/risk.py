"""Where a solution's risk comes from: by `random` statement, and then by element."""

import math
from collections.abc import Iterable

from tpdsl.answer.records import Solution
from tpdsl.report.numbers import number
from tpdsl.support.text import and_list, element_name

MOST_OF_THE_RISK = 0.8
LEAST_SHARE, LARGE_SHARE = 0.01, 0.1
MOST_NAMED, MOST_WITHIN = 5, 3


def by_source(solution: Solution) -> dict[str, float]:
    """Return the share of each `random` statement, the largest first."""
    totals = {name: math.fsum(own.values()) for name, own in solution.risk_shares.items()}
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def risk_lines(solution: Solution) -> list[str]:
    """Say where the risk lies. A saved result without `risk_shares` has it by variable."""
    shares = solution.risk_shares or solution.variance_shares
    sources = [(name, share) for name, share in by_source(solution).items() if share > 0]
    lines = []
    if len(shares) > 1 and sources:
        (name, share), *others = sources[:MOST_NAMED]
        parts = [f"{name} is {_percent(share)} of the risk"]
        parts += [f"{name} {_percent(share)}" for name, share in others]
        if rest := sources[MOST_NAMED:]:
            parts.append(f"the rest {_percent(sum(share for _, share in rest))}")
        lines.append(and_list(parts) + ".")
    elements = [(x, name, key) for name, own in shares.items() for key, x in own.items() if x]
    elements = sorted((e for e in elements if e[2] or not lines), key=lambda e: -abs(e[0]))
    largest = [(element_name(name, key), share) for share, name, key in elements[:MOST_NAMED]]
    if lines:
        parts = [_share(name, x) for name, x in largest[:MOST_WITHIN] if abs(x) >= LEAST_SHARE]
        subject = "shares are" if len(parts) > 1 else "share is"
        lines += [f"Within those, the largest {subject} {and_list(parts)}."] * bool(parts)
    elif largest:
        lines.append(f"Shares of the variance: {', '.join(_named(largest))}.")
    return lines


def _share(element: str, share: float) -> str:
    return f"{element} {_percent(share)}" + " (a hedge)" * (share < 0)


def _named(shares: Iterable[tuple[str, float]]) -> list[str]:
    named, total = [], 0.0
    for element, share in sorted(shares, key=lambda entry: -entry[1]):
        if (share > 0 and total < MOST_OF_THE_RISK) or abs(share) >= LARGE_SHARE:
            named.append(_share(element, share))
            total += share
    return named + [f"the rest {_percent(1 - total)}"] * (abs(1 - total) >= 0.005)


def _percent(share: float) -> str:
    return f"{share:.0%}" if abs(share) >= 0.01 else f"{number(100 * share, 1)}%"
