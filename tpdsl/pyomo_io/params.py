"""Other values for a Pyomo model's mutable Params, which hold them only for a while."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Real
from typing import Any

import pyomo.environ as pyomo
from pyomo.common.log import LoggingIntercept

from tpdsl.data.faults import did_you_mean, refusal

Setting = tuple[Any, Any]  # an element of a Param, and its value


def param_values(model: Any, data: Mapping[str, object]) -> list[Setting]:
    """As for a .tpm model, a single element comes after its whole Param."""
    params = {p.name: p for p in model.component_objects(pyomo.Param) if p.mutable}
    # An element that no expression has asked for does not exist yet, and is of no effect.
    elements = {e.name: e for p in params.values() for e in p.sparse_values()}
    settings: list[Setting] = []
    for name in sorted(data, key=lambda name: name not in params):
        plain = str(name).replace('"', "").replace(", ", ",")
        if name in params:
            settings += _whole(params[name], data[name])
        elif (element := elements.get(name, elements.get(plain))) is not None:
            settings.append((element, data[name]))
        else:
            hint = did_you_mean(name, {**params, **elements}, "declare it as Param(mutable=True)")
            raise refusal("unknown-data", f"the Pyomo model uses no mutable Param {name}", hint)
    for element, value in settings:
        if not isinstance(value, Real):
            raise _misfit(element.name)
    return settings


def changes(model: Any, data: Mapping[str, object]) -> dict[int, object]:
    """Return the values of `data` that differ from the model's own, by the id of their element."""
    settings = {id(element): (element, value) for element, value in param_values(model, data)}
    return {key: new for key, (old, new) in settings.items() if old(exception=False) != new}


def _whole(param: Any, value: Any) -> list[Setting]:
    if isinstance(value, Real) or not param.is_indexed():
        return [(element, value) for element in param.sparse_values()]
    if not hasattr(value, "items"):
        is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
        if not is_list or len(value) != len(param.index_set()):
            raise _misfit(param.name)
        distinct = {one for one in value if isinstance(one, Hashable)}  # others are refused later
        if not param.index_set().isordered() and len(distinct) > 1:
            message = f"the index of {param.name} has no order, so a list cannot give its values"
            raise refusal("bad-shape", message, "give a dictionary by its labels")
        value = dict(zip(param.index_set(), value, strict=True))
    if not all(label in param.index_set() for label, _ in value.items()):
        raise _misfit(param.name)
    existing = dict(param.sparse_items())
    return [(existing[label], number) for label, number in value.items() if label in existing]


def _misfit(name: str) -> Exception:
    hint = "give a number, a list in the order of its index, or a dictionary by its labels"
    return refusal("bad-shape", f"the data for {name} does not fit that Param", hint)


@contextmanager
def set_to(settings: Sequence[Setting]) -> Iterator[None]:
    before = [(element, element(exception=False)) for element, _ in settings]
    try:
        for element, value in settings:
            try:
                with LoggingIntercept(module="pyomo"):
                    element.set_value(value)
            except ValueError:
                message = f"{element.name} cannot be {value}"
                raise refusal("bad-setting", message, "give a value within its domain") from None
        yield
    finally:
        for element, old in before:
            element.clear() if old is None else element.set_value(old)
