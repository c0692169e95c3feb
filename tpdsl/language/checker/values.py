"""What the checker knows of an expression's value without any data."""

from collections import Counter
from typing import Literal, NamedTuple

from tpdsl.language.syntax import Node

# How many labels a key has: one "" for each label, and the name of each set whose members' width
# only the data can tell. None if nothing is known.
Width = tuple[str, ...] | None
ONE: Width = ("",)

# "datum" is a number, text or tuple from data; "whole" is an indexed param without its index.
# "unknown" stands for a value already reported as wrong, and fits everywhere.
Shape = Literal[
    "number", "text", "datum", "tuple", "set", "list", "dict", "whole", "generator", "unknown"
]
NUMERIC: tuple[Shape, ...] = ("number", "datum")
SINGLE: tuple[Shape, ...] = ("number", "datum", "text", "tuple")
SHAPE_NAMES: dict[Shape, str] = {
    "number": "a number",
    "text": "text",
    "datum": "a single value",
    "tuple": "a tuple",
    "set": "a set",
    "list": "a list",
    "dict": "a mapping",
    "whole": "a whole param",
    "generator": "a loop",
}


class Value(NamedTuple):
    """`width` is that of the value as a key, of a set's members, or of a whole param's index."""

    shape: Shape
    width: Width = ONE
    item: "Value | None" = None  # of a list, dict, loop or whole param
    variable: Node | None = None  # the first of each that it depends on
    random: Node | None = None
    amount: Node | None = None  # the first variable, or function of variables, that is not 0 or 1
    is_condition: bool = False

    @property
    def is_data(self) -> bool:
        return not (self.variable or self.random)


NUMBER = Value("number")
CONDITION = Value("number", is_condition=True)
TEXT = Value("text")
DATUM = Value("datum", None)
UNKNOWN = Value("unknown", None)


def member(width: Width) -> Value:
    """One member of a set of this width."""
    return Value("tuple" if width and len(width) > 1 else "datum", width)


def combined(left: Value, right: Value) -> Value:
    """A number that depends on all that either does."""
    if left is UNKNOWN or right is UNKNOWN:
        return UNKNOWN
    if left.is_data and right.is_data:
        return NUMBER
    unknowns = left.variable or right.variable, left.random or right.random
    return Value("number", ONE, None, *unknowns, left.amount or right.amount)


def condition_on(values: list[Value]) -> Value:
    """Return the value of a condition that depends on the variables in these values."""
    if UNKNOWN in values:
        return UNKNOWN
    variable = next((value.variable for value in values if value.variable), None)
    return CONDITION._replace(variable=variable) if variable else CONDITION


def either(values: list[Value]) -> Value:
    """What is true of all these data values."""
    distinct = set(values)
    if len(distinct) == 1:
        return values[0]
    if UNKNOWN in distinct:
        return UNKNOWN
    if values and all(value.item for value in distinct):
        return Value("list", None, either([value.item for value in distinct if value.item]))
    widths = {value.width for value in distinct}
    return Value("datum", widths.pop() if len(widths) == 1 else None)


def joined(widths: list[Width]) -> Width:
    total: tuple[str, ...] = ()
    for width in widths:
        if width is None or len(total) > 1000:  # pairs of pairs double it with each statement
            return None
        total += width
    return total


def differ(first: Width, second: Width) -> bool:
    """Whether two widths are unequal whatever the data, given that a member has a label or more."""
    if first is None or second is None or first == second:
        return False
    excess = Counter(first)
    excess.subtract(second)
    least = excess.total()
    excess.pop("", None)
    return least != 0 and all(count * least >= 0 for count in excess.values())


def count_of(width: Width, singular: str, plural: str) -> str:
    """`1 index` or `2 indices`, taking each set from data to hold single labels."""
    count = len(width or ())
    return f"{count} {singular if count == 1 else plural}"
