"""A plan as tidy tables: one for each index, with a column for each variable and output."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from tpdsl.answer.description import Index, numbered_headings
from tpdsl.support.errors import bad_option
from tpdsl.support.text import Key


class Plan(Protocol):
    @property
    def values(self) -> Mapping[str, Mapping[Key, float]]: ...

    @property
    def outputs(self) -> Mapping[str, Mapping[Key, tuple[float, float]]]: ...


def whole_indexes(indexes: Sequence[Index], plans: Sequence[Plan]) -> list[Index]:
    """Where a saved result lacks the elements, take those that are nonzero in some plan."""
    if indexes and all(index.sets is not None for index in indexes):
        return list(indexes)
    used: dict[str, dict[Key, None]] = {}
    for plan in plans:
        for name, entries in [*plan.values.items(), *plan.outputs.items()]:
            used.setdefault(name, {}).update(dict.fromkeys(entries))
    guessed = [
        Index((name,), numbered_headings(len(next(iter(keys), [0]))), None)
        for name, keys in used.items()
    ]

    def listed(index: Index) -> Index:
        keys = dict.fromkeys(key for name in index.names for key in used.get(name, ()))
        return replace(index, sets=(list(keys),))

    return [listed(index) if index.sets is None else index for index in indexes or guessed]


def sd_heading(name: str) -> str:
    return f"sd({name})"


def columns_of(plan: Plan, name: str, keys: Sequence[Key]) -> dict[str, list[float]]:
    """Return the column of a variable, or those of an output's mean and its sd."""
    if name in plan.values:
        entries = plan.values[name]
        return {name: [entries.get(key, 0.0) for key in keys]}
    outputs = [plan.outputs.get(name, {}).get(key, (0.0, 0.0)) for key in keys]
    return {name: [mean for mean, _ in outputs], sd_heading(name): [sd for _, sd in outputs]}


def frame_of(plan: Plan, indexes: Sequence[Index], name: str) -> Any:
    from difflib import get_close_matches

    import pandas

    homes = {own: index for index in whole_indexes(indexes, [plan]) for own in index.names}
    if not isinstance(name, str) or name not in homes:
        close = get_close_matches(str(name), homes, 1)
        hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(homes)}"
        raise bad_option(f"this solution has no variable or output {name!r}", hint)
    index = homes[name]
    frame = pandas.DataFrame(list(index.keys), columns=list(index.headings))
    frame = frame.assign(**columns_of(plan, name, index.keys))
    return frame.set_index(list(index.headings)) if index.headings else frame
