"""Numbers for people: short, but never so short that two different ones look the same."""

import math
from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, Context

from tpdsl.problem.tolerances import LARGEST_IN_PLAN, REAL_FROM_SOLVER
from tpdsl.support.normal import probability_of

USUAL_DIGITS = 5
PROBABILITY_DIGITS = 4
AMOUNT_DIGITS = 7
MOST_DIGITS = 12
DUST = 1e-13  # of a whole amount, which the LP that found it can leave
ASKED_DIGITS = 12  # of a figure that the user gave
# Beyond this z a tail's probability underflows, and its asymptotic series is exact enough.
FAR_TAIL = 37.0


def number(value: float, digits: int = USUAL_DIGITS) -> str:
    """`digits` significant digits, and every digit before the point up to 15 of them."""
    if 10**digits - 1 <= abs(value) < 1e15:
        return f"{value:.0f}"
    return _short_exponent(f"{value + 0.0:.{digits}g}")


def amount(value: float) -> str:
    """Return enough digits for `evaluate` to accept it, which takes a whole amount as exact."""
    for digits in range(AMOUNT_DIGITS, 17):
        text = number(value, digits)
        off = abs(float(text) - value)
        room = (
            min(DUST * abs(value), 1e3 * DUST) if float(text).is_integer() else LARGEST_IN_PLAN / 2
        )
        if off <= room + REAL_FROM_SOLVER / 4 * abs(value):
            break
    return text


def upper_bound(value: float, digits: int = 2) -> str:
    """Rounded up so that the bound still holds."""
    return number(float(Context(prec=digits, rounding=ROUND_CEILING).create_decimal(str(value))))


def both_ways(gap: float, *targets: float | None) -> str:
    """Return a gap in the objective's units, and as a share of the smallest of these targets."""
    known = [target for target in targets if target is not None]
    size = max(min(known), -max(known), 0.0) if known else 0.0
    return upper_bound(gap) + (f" ({upper_bound(100 * gap / size)}%)" if 0 < gap < size else "")


def chance(z: float, digits: int = PROBABILITY_DIGITS) -> str:
    """The probability at `z`. It reads `0` or `1` only when it is exactly that."""
    if math.isinf(z):
        return "1" if z > 0 else "0"
    tail = probability_of(-abs(z))
    if tail < 1e-6:
        text = _tail(abs(z), digits - 2)
        return f"1 - {text}" if z > 0 else text
    zeros = -math.floor(math.log10(tail)) - 1
    decimals = max(digits, zeros + digits - 2)
    return f"{probability_of(z):.{decimals}f}".rstrip("0")


def distinct_numbers(values: Iterable[float]) -> dict[float, str]:
    return _distinct(values, number, USUAL_DIGITS)


def distinct_chances(quantiles: Iterable[float]) -> dict[float, str]:
    return _distinct(quantiles, chance, PROBABILITY_DIGITS)


def _distinct(
    values: Iterable[float], write: Callable[[float, int], str], fewest: int
) -> dict[float, str]:
    """Each value's text, with as many more digits as it takes to differ from its neighbours."""
    ordered = sorted(set(values))
    texts = {}
    for position, value in enumerate(ordered):
        neighbours = [v for v in ordered[max(position - 1, 0) : position + 2] if v != value]
        digits = fewest
        for other in neighbours:
            enough = (
                d for d in range(digits, MOST_DIGITS + 1) if write(value, d) != write(other, d)
            )
            digits = next(enough, digits)
        texts[value] = write(value, digits)
    return texts


def _tail(z: float, digits: int) -> str:
    """The probability beyond `z`, with an exponent."""
    if z < FAR_TAIL:
        logarithm = math.log10(probability_of(-z))
    else:
        z = min(z, 1e150)
        series = math.log1p(-(z**-2) + 3 * z**-4 - 15 * z**-6)
        logarithm = (series - z * z / 2 - math.log(z * math.sqrt(2 * math.pi))) / math.log(10)
    if logarithm < -1e9:
        return f"10^({logarithm:.{digits}e})"
    exponent = math.floor(logarithm)
    mantissa = round(10 ** (logarithm - exponent), digits - 1)
    if mantissa >= 10:
        mantissa, exponent = 1, exponent + 1
    return f"{mantissa:.{digits}g}e{exponent}"


def _short_exponent(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa
