"""The command line's `--set`, `--data` and `--limit` to the arguments of `load`."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import fields, replace
from decimal import Decimal
from pathlib import Path

from tpdsl.data.faults import did_you_mean, refusal, show
from tpdsl.data.given import given_in_json
from tpdsl.data.labelled.labels import LIST_ITEM, label_of, tidy
from tpdsl.data.options import Context, ReadingOptions
from tpdsl.support.limits import MOST_SWEPT, Limits

_NUMBER = re.compile(r"[-+]?(?:(?:0|[1-9][0-9_]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"0[0-9]{2}(\.[0-9]*)?")  # the end of 1,000 or 2,050.5
_WORDS = {"true": True, "false": False, "inf": math.inf, "-inf": -math.inf}


def read_arguments(
    settings: Sequence[str] = (),
    data: Sequence[str] = (),
    limits: Sequence[str] = (),
    *,
    encoding: str | None = None,
) -> tuple[dict[str, object], Limits]:
    """A later value for a name replaces an earlier one, and `--set` replaces `--data`."""
    chosen = _read_limits(limits)
    values: dict[str, object] = {}
    for argument in data:
        name, equals, path = argument.partition("=")
        if equals and tidy(name).isidentifier() and not os.path.isfile(argument):
            values[tidy(name)] = Path(os.path.expanduser(path))
        elif {".csv", ".tsv", ".xlsx", ".jsonl"} & set(
            Path(argument.lower()).suffixes[-2:]
        ) and not argument.endswith(".json"):
            hint = f"say which table or param it is for: --data NAME={argument}"
            raise refusal("bad-setting", f"--data {argument} has no name", hint)
        else:
            values |= given_in_json(
                Path(argument), Context(ReadingOptions(encoding=encoding), chosen)
            )
    for argument in settings:
        name, text = _split("--set", argument)
        values.pop(name, None)  # an element has several spellings, so the order matters
        values[name] = _value(text)
    return values, chosen


def name_and_value(argument: str) -> tuple[str, str]:
    """Around the first equals sign that is not in the brackets of an element."""
    match = re.fullmatch(r"(?s)([^=\[]*\[.*\])\s*=(.*)", argument)
    name, text = match.groups() if match else argument.partition("=")[::2]
    return tidy(name), tidy(text)


def read_sweep(argument: str) -> tuple[str, list[object]]:
    """`budget=80,100,120` or `budget=80..120:10`."""
    name, text = _split("--sweep", argument)
    values: list[object] = []
    for quoted, bare in LIST_ITEM.findall(text):
        item = tidy(quoted or bare)
        if _GROUPED.fullmatch(item):
            hint = "write numbers without separators, and put a label in quotes"
            raise refusal("bad-setting", f"--sweep has the value {item}, with a leading 0", hint)
        values += _steps(item) if ".." in item and not quoted else [_value(item)] * bool(item)
    return name, values


def _steps(item: str) -> list[object]:
    """In decimal, so that 0.1..0.3:0.1 ends at 0.3."""
    span, colon, step = item.partition(":")
    parts = [tidy(part) for part in (*span.split(".."), step if colon else "1")]
    numbers = [
        Decimal(p) for p in parts if _NUMBER.fullmatch(p) and abs(float(p.replace("_", ""))) < 1e300
    ]
    if len(parts) != 3 or len(numbers) != 3 or not float(numbers[2]):
        hint = "write FIRST..LAST:STEP, such as 80..120:10, with a step other than 0"
        raise refusal("bad-setting", f"--sweep cannot take the range {show(item)}", hint)
    first, last, size = numbers
    size = size.copy_sign(last - first)
    count = min(int((last - first) / size) + 1, MOST_SWEPT + 1)
    return [_value(f"{(first + k * size).normalize():f}") for k in range(count)]


def _split(flag: str, argument: str) -> tuple[str, str]:
    name, text = name_and_value(argument)
    if not name or not text:
        message = f"{flag} {show(argument)} lacks a name or a value"
        raise refusal("bad-setting", message, f"write {flag} NAME=VALUE, with no spaces")
    return name, text


def _value(text: str) -> object:
    """A number, a truth value or a label. Quotes make a text of anything."""
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        return text[1:-1]
    label = label_of(text)
    if isinstance(label, str) and _NUMBER.fullmatch(text):
        return max(-1e308, min(float(text.replace("_", "")), 1e308))
    return _WORDS.get(text.lower(), label)


def _read_limits(arguments: Sequence[str]) -> Limits:
    limits, names = Limits(), [field.name for field in fields(Limits)]
    for argument in arguments:
        name, text = _split("--limit", argument)
        name, value = name.replace("-", "_"), _value(text)
        if name not in names:
            hint = did_you_mean(name, names, f"the limits are {', '.join(names)}")
            raise refusal("bad-limit", f"there is no limit called {name}", hint)
        if isinstance(value, float) and value.is_integer() and name != "number":
            value = int(value)
        limits = replace(limits, **{name: value})  # type: ignore[arg-type]
    return limits
