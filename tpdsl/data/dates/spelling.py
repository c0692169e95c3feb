"""The times that labels may mean, under each order of day, month and year."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any

from tpdsl.support.text import Label

YEARS = range(1800, 2200)  # the numbers that may be a year
_MONTHS = [
    "january januar janvier janv enero ene gennaio gen januari janeiro",
    "february februar février févr fév febrero febbraio februari fevereiro fev",
    "march märz mär mrz mars marzo maart mrt março",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag mei maio",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august août agosto ago augustus",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc diciembre dic dicembre dezembro",
]
_MONTH_NUMBERS = {
    name: number for number, names in enumerate(_MONTHS, 1) for name in (names[:3], *names.split())
}
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?|[^\W\d]{2,12}\.?,(?=.*\d.*\W\d))\s"
)
_CLOCK = re.compile(r"[ t,]+(\d\d?):(\d\d)(?::(\d\d))? ?([ap]m)?$")
_QUARTER = re.compile(r"(?:q([1-4])|([1-4])q)\W?(\d{4}|\d\d)|(\d{4})\W?q([1-4])")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\bde\b|(?<=\d{4})m(?=\d)|[年月日년월일]")
_YEAR = re.compile(r"(?:19|20)\d\d")
# These can as well be prices, codes, hours or the numbers of sections.
_UNSURE = re.compile(r"\d\d?\W\d\d?|\d{5,7}|\d\.\d\d?\.\d\d|\d\d\.\d\.\d\d")
# At least three words, one of them a four-digit year. A month or a quarter has only two.
_WHOLE_DATE = re.compile(r"(?=.*\b\d{4}\b)(?:\w+\W+){2,}\w")
_LONGEST = 60
_LEAP_YEAR = 2000
_ORDERS = ("dmy", "mdy", "ymd")
# The orders of fields that each `date_order` allows.
_ALLOWED = {"dmy": ("dmy", "my", "dm"), "mdy": ("mdy", "my", "md"), "ymd": ("ymd", "ym", "md")}

# By order of fields, such as "dmy". A label that leaves no doubt has every order that fits.
Meanings = dict[str, datetime]
# The same for several labels: the orders that fit them all.
Readings = dict[str, list[datetime]]


def is_unsure(label: Label) -> bool:
    """Whether a label that can be read as a date may well be none."""
    return bool(_UNSURE.fullmatch(str(label)))


def is_date(label: Label) -> bool:
    """Whether a label is surely a date, in whichever order."""
    return not is_unsure(label) and any("y" in order for order in meanings(label))


@lru_cache(2**14, typed=True)  # a sweep asks again for each of its values
def meanings(label: Label) -> Meanings:
    text = str(label).casefold()
    if len(text) > _LONGEST:
        return {}
    if text.isascii() and text.isdigit():
        return _run_together(text)
    with suppress(ValueError, OverflowError):
        return dict.fromkeys(_ORDERS, datetime.fromisoformat(text.upper()))
    if quarter := _QUARTER.fullmatch(text):
        year, number = quarter[3] or quarter[4], int(quarter[1] or quarter[2] or quarter[5])
        return _fitting([year, str(3 * number - 2)], dict.fromkeys(_ORDERS, "ym"))
    text = "1 jan " + text if _CLOCK.match(" " + text) else text
    clock = timedelta()
    if match := _CLOCK.search(text):
        text, hour = text[: match.start()], int(match[1])
        hour = hour % 12 + 12 * (match[4] == "pm") if match[4] else hour
        clock = timedelta(hours=hour, minutes=int(match[2]), seconds=int(match[3] or 0))
    words = re.findall(r"\d+|[^\W\d]+", _FILLER.sub(" ", _WEEKDAY.sub("", text)))
    return {} if text.startswith("-") else _fitting(words, _field_orders(words), clock)


def _run_together(digits: str) -> Meanings:
    """20240131, 31012024, 202401, 012024, 240131, or the milliseconds of pandas' JSON."""
    if len(digits) in (12, 13) and digits.endswith("000") and not _YEAR.match(digits):
        return dict.fromkeys(_ORDERS, datetime(1970, 1, 1) + timedelta(milliseconds=int(digits)))
    digits = digits.zfill(len(digits) + len(digits) % 2)  # a spreadsheet drops a leading zero
    found: Meanings = {}
    if len(digits) == 6:
        found = _fitting([digits[:2], digits[2:4], digits[4:]], {o: o for o in _ORDERS})
    if len(digits) in (6, 8):
        first, last = (["ym"], ["my"]) if len(digits) == 6 else (["ymd"], ["dmy", "mdy"])
        for year, rest, orders in (digits[:4], digits[4:], first), (digits[-4:], digits[:-4], last):
            words = re.findall("..", rest)
            words.insert(0 if orders is first else len(words), year)
            found |= _fitting(words, {o: o for o in orders}) if _YEAR.fullmatch(year) else {}
    return found


def _field_orders(words: Sequence[str]) -> dict[str, str]:
    """How to take the words under each order. A month's name or a long year settles much."""
    shape = "".join("m" if not w.isdigit() else "y" if len(w) == 4 else "?" for w in words)
    settled = {"y??": "ymd", "ym?": "ymd", "?my": "dmy", "m?y": "mdy", "m??": "mdy"}
    settled |= {"y?": "ym", "ym": "ym", "?y": "my", "my": "my"}
    if shape in settled:
        return dict.fromkeys(_ORDERS, settled[shape])
    return {
        "??y": {"dmy": "dmy", "mdy": "mdy"},
        "???": {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"},
        "?m?": {"dmy": "dmy", "mdy": "dmy", "ymd": "ymd"},
        "??": {"my": "my", "ym": "ym", "dm": "dm", "md": "md"},
        "m?": {"my": "my", "ym": "my", "dm": "md", "md": "md"},
        "?m": {"ym": "ym", "dm": "dm", "md": "dm"},
        "m": {"dm": "m", "md": "m"},
    }.get(shape, {})


def _fitting(
    words: Sequence[str], orders: dict[str, str], clock: timedelta = timedelta()
) -> Meanings:
    found = {}
    for order, fields in orders.items():
        with suppress(ValueError, KeyError, OverflowError):
            found[order] = _date(dict(zip(fields, words, strict=True))) + clock
    return found


def _date(fields: dict[str, str]) -> datetime:
    written = fields.get("y", str(_LEAP_YEAR))
    year = int(written)
    if len(written) == 2:
        year += 1900 if year >= 69 else 2000
    elif len(written) != 4 or year not in YEARS:
        raise ValueError(written)
    month = int(fields["m"]) if fields["m"].isdigit() else _MONTH_NUMBERS[fields["m"]]
    return datetime(year, month, int(fields.get("d", 1)))


def allowed(label: Label, date_order: str | None) -> Meanings:
    """The meanings that `date_order` leaves. A long year in front is right under any."""
    found = meanings(label)
    if date_order is None:
        return found
    kept = {order: found[order] for order in _ALLOWED[date_order] if order in found}
    if not kept and _YEAR.match(str(label)):
        kept = {_ALLOWED[date_order][len(o) == 2]: found[o] for o in ("ym", "ymd") if o in found}
    return kept


def readings(found: Sequence[Meanings]) -> Readings:
    """The ways to read some labels alike, without those that are far less likely than another."""
    orders = [order for order in (found[0] if found else ()) if all(order in f for f in found)]
    result = {order: [f[order] for f in found] for order in orders}
    for order, times in result.items():
        if "y" not in order:
            result[order] = _across_years(times)
        elif len({time.tzinfo is None for time in times}) > 1:
            result[order] = [time.replace(tzinfo=None) for time in times]
    # Six digits that hold a long year are a month.
    if any(len(order) == 3 for order in result):
        result = {order: times for order, times in result.items() if len(order) == 2} or result
    if any("y" not in order for order in result):
        return _likelier(result)
    # A short year comes first only if that leaves the labels in order as well as the usual ways.
    usual = next((direction(result[order]) for order in ("dmy", "mdy") if order in result), 0)
    if usual and "ymd" in result and direction(result["ymd"]) != usual:
        del result["ymd"]
    return result


def sure_times(labels: Sequence[Label]) -> dict[Label, datetime]:
    """Return each label's time, if all spell out a day with a long year and can mean no other."""
    if not all(isinstance(label, str) and _WHOLE_DATE.match(label) for label in labels):
        return {}
    found = {tuple(times) for times in readings(list(map(meanings, labels))).values()}
    times = found.pop() if len(found) == 1 else ()
    is_plain = all(t.year > 1900 and not (t.tzinfo or t.microsecond) for t in times)
    is_sure = is_plain and len(set(times)) == len(labels)
    return dict(zip(labels, times, strict=True)) if is_sure else {}


def _likelier(found: Readings) -> Readings:
    """`Jan-24` has a year if that mostly stays the same, and `29-Jan` has none."""
    steady = {order: times for order, times in found.items() if direction(times)}
    if "my" in steady and 2 * len({time.year for time in steady["my"]}) <= len(steady["my"]) + 1:
        return {"my": steady["my"]}
    return {order: times for order, times in steady.items() if "y" not in order} or steady or found


def _across_years(times: list[datetime]) -> list[datetime]:
    """Dates without a year, carried over New Year if that makes them run steadily one way."""
    for way in () if direction(times) > 0 else (1, -1):
        carried, years = times[:1], 0
        for earlier, later in pairwise(times):
            if not 0 < (way * (later - earlier).days) % 366 < 182:
                break
            years += way * (way * (later - earlier).days < 0)
            carried.append(later + timedelta(days=366 * years))
        else:
            return carried
    return times


def direction(times: Sequence[Any]) -> int:
    """1 if they rise all along, -1 if they fall, and otherwise 0."""
    if all(earlier < later for earlier, later in pairwise(times)):
        return 1
    return -all(earlier > later for earlier, later in pairwise(times))
