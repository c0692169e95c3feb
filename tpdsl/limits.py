"""Limits on input, well above real use. Past one, the answer is a quick refusal."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """How large a model and its data may be."""

    model_bytes: int = 5_000_000
    data_bytes: int = 100_000_000
    nesting: int = 100
    set_size: int = 2_000_000
    work: int = 50_000_000
    number: float = 1e100
