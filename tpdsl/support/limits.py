"""Limits on input, well above real use. Past one, the answer is a quick refusal."""

from dataclasses import dataclass, fields

from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError

# Past this a product of two numbers overflows.
_LARGEST_NUMBER = 1e150
MOST_SWEPT = 1_000  # values in one sweep


@dataclass(frozen=True)
class Limits:
    """How large a model and its data may be."""

    model_bytes: int = 4_000_000
    data_bytes: int = 100_000_000
    data_cells: int = 8_000_000
    nesting: int = 100
    set_size: int = 2_000_000
    work: int = 200_000_000
    number: float = 1e100

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            kinds = (int, float) if field.type is float else int
            if not isinstance(value, kinds) or not 1 <= value <= _LARGEST_NUMBER:
                kind = "number" if field.type is float else "whole number"
                message = f"the limit {field.name} cannot be {value!r:.40}"
                hint = f"give a {kind} from 1 to {_LARGEST_NUMBER:g}"
                raise InputError(Diagnostic("bad-limit", message, None, hint))
