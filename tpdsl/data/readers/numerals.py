"""Numbers as people and spreadsheets write them."""

import math
import re
from typing import NamedTuple

from tpdsl.data.labelled.labels import tidy
from tpdsl.data.readers.grid import ERROR_VALUES

_WIDE = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_PLAIN_CHARACTERS = _WIDE | str.maketrans("−–—’\u00a0\u2009\u202f", "---'   ")
_CODES = "EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL|kr|zł|Kč|Fr"
CURRENCY = re.compile(rf"(?:US|[ACR])?\$|[€£¥₹₩₽₺₪]|^-?(?:{_CODES})\.?(?= )|(?<= )(?:{_CODES})\.?$")
_DRESSED = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[0-9.,][0-9.,' ]*?)"
    r"(?:[eE](?P<exponent>[-+]?[0-9]{1,4}))? ?(?P<percent>%)?"
)
_NO_CENTS = re.compile(r"(?<=[0-9][.,])--?$")
_BRACKETED = re.compile(r"\((.*)\) ?(%?)")
_INFINITE = re.compile(r"[-+]?(?:inf|infinity|∞)", re.IGNORECASE)
_LONGEST = 400
_GAPS = {"", "-", ".", "na", "n/a", "#n/a", "nan", "nd", "null", "none"}


def _digits(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two before the last group are the Indian style.
    grouped = (
        rf"[1-9][0-9]{{0,2}}([{thousands}' ])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)+)[0-9]{{3}}"
    )
    return re.compile(rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+")


_STYLES = {".": _digits(".", ","), ",": _digits(",", ".")}


class Numeral(NamedTuple):
    """What a text means under each decimal mark, or None where it is no number."""

    point: float | None
    comma: float | None

    @property
    def mark(self) -> str | None:
        """The decimal mark that this numeral proves to be in use."""
        if (self.point is None) == (self.comma is None):
            return None
        return "." if self.comma is None else ","

    @property
    def is_ambiguous(self) -> bool:
        return self.mark is None and self.point != self.comma


NO_NUMERAL = Numeral(None, None)


def is_number(cell: str | float) -> bool:
    return not isinstance(cell, str) or read_numeral(cell) != NO_NUMERAL


def is_gap(cell: str | float) -> bool:
    return isinstance(cell, str) and tidy(cell).casefold() in _GAPS


def is_word(cell: str | float) -> bool:
    return not (is_gap(cell) or is_number(cell) or cell in ERROR_VALUES)


def _signed(text: str) -> str:
    """Without a currency, and with the accountant's ways to write a sign or no cents undone."""
    if not text.isascii():
        text = text.translate(_PLAIN_CHARACTERS)
    if currency := CURRENCY.search(text):
        start = currency.start() + currency[0].startswith("-")
        before, after = text[:start].strip(), text[currency.end() :].strip()
        if before.strip("-+(") and after.strip(")-"):
            return ""
        text = "0" if before + after == "-" else before + after
    text = _NO_CENTS.sub("00", text)
    if bracketed := _BRACKETED.fullmatch(text):
        return f"-{bracketed[1].strip()}{bracketed[2]}"
    return "-" + text[:-1].rstrip() if text.endswith("-") else text


def read_numeral(text: str) -> Numeral:
    text = tidy(text)
    text = _signed(text) if len(text) <= _LONGEST else ""
    if _INFINITE.fullmatch(text):
        infinite = -math.inf if text.startswith("-") else math.inf
        return Numeral(infinite, infinite)
    if not (match := _DRESSED.fullmatch(text)):
        return NO_NUMERAL
    sign, digits = match["sign"], match["digits"]
    exponent = int(match["exponent"] or 0) - (2 if match["percent"] else 0)

    def value(mark: str) -> float | None:
        style = _STYLES[mark].fullmatch(digits)
        # Nobody groups the thousands of a number that has an exponent.
        if not style or (style[1] and match["exponent"]):
            return None
        bare = digits.replace(style[1], "") if style[1] else digits
        number = float(f"{sign}{bare.replace(mark, '.')}e{exponent}")
        return max(-1e308, min(number, 1e308))

    return Numeral(value("."), value(","))
