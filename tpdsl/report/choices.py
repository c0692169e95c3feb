"""What a solution chooses, in the user's labels: in full, or as a change from another."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, islice, pairwise

from tpdsl.answer.records import Solution
from tpdsl.report.numbers import amount
from tpdsl.support.text import Key, Label, printable

MOST_LISTED = 20
LONGEST_LIST = 250  # characters
Entries = Mapping[Key, float]


@dataclass(frozen=True)
class Phrase:
    """A variable or a route, and its items. A line may break between two items."""

    name: str
    items: Sequence[str]
    separator: str = ", "

    def __str__(self) -> str:
        return f"{self.name}: {self.separator.join(self.items)}"


class Choices:
    """Words the solutions of one answer alike."""

    def __init__(self, solutions: Collection[Solution]) -> None:
        self._scalars = {name for s in solutions for name in s.values if () in s.values[name]}
        for index in next(iter(solutions))._indexes if solutions else ():
            self._scalars.update(() if index.headings else index.names)
        self._with_amounts = {
            name
            for solution in solutions
            for name, entries in solution.values.items()
            if any(value != 1 for value in entries.values())
        }

    def in_full(self, solution: Solution) -> list[Phrase]:
        routes, values = _split(solution)
        return [Phrase(name, stops, " → ") for name, stops in routes.items()] + [
            Phrase(name, self._items(name, entries)) for name, entries in values.items()
        ]

    def as_change(self, before: Solution, after: Solution) -> list[Phrase]:
        """What enters (+) and leaves (-), or a route's new stretches and the stops it drops."""
        old_routes, _ = _split(before)
        routes, values = _split(after)
        phrases = []
        for name, stops in routes.items():
            if stops != old_routes.get(name):
                phrases.append(
                    Phrase(f"{name} changes", _detours(old_routes.get(name, []), stops), " → ")
                )
            kept = set(after.routes[name])
            if dropped := [node for node in before.routes.get(name, ()) if node not in kept]:
                phrases.append(Phrase(f"{name} drops", [_label(node) for node in dropped]))
        return phrases + [
            Phrase(f"{name} changes", changes)
            for name, entries in values.items()
            if (changes := self._changes(name, before.values.get(name, {}), entries))
        ]

    def listed_variables(self, solution: Solution) -> set[str]:
        """Return the variables that say more than the solution's routes do."""
        return set(_split(solution)[1])

    def differs(self, name: str, before: Solution, after: Solution) -> bool:
        old, new = (solution.values.get(name, {}) for solution in (before, after))
        return bool(self._changes(name, old, new))

    def _items(self, name: str, entries: Entries) -> list[str]:
        nothing = "0" if name in self._scalars else "none"
        return labelled(self.amounts(name, entries)) or [nothing]

    def has_amounts(self, name: str) -> bool:
        """Where every amount is 1, none is written."""
        return name in self._with_amounts or name in self._scalars

    def amounts(self, name: str, entries: Entries) -> dict[Key, str]:
        is_plain = not self.has_amounts(name)
        return {key: "" if is_plain else amount(x) for key, x in entries.items()}

    def _changes(self, name: str, old: Entries, new: Entries) -> list[str]:
        if self.has_amounts(name):
            ends = {
                key: [amount(each.get(key, 0)) for each in (old, new)] for key in {**new, **old}
            }
            return labelled(
                {key: " → ".join(pair) for key, pair in ends.items() if pair[0] != pair[1]}
            )
        entering, leaving = (
            {key: "" for key in a if key not in b} for a, b in ((new, old), (old, new))
        )
        return labelled(entering, "+") + labelled(leaving, "-")


def labelled(amounts: Mapping[Key, str], sign: str = "") -> list[str]:
    """Each key with its amount, if any. Pairs that share a first label read `North (a, b)`."""
    groups: dict[Key, list[Key]] = {}
    for key in amounts:
        groups.setdefault(key[:1], []).append(key)

    def item(key: Key, text: str) -> str:
        return " = ".join(filter(None, [text, amounts[key]]))

    if len(groups) == len(amounts):
        return [item(key, sign + _key(key, signed=bool(sign))) for key in amounts]
    items = []
    for first, keys in groups.items():
        own = [item(key, _key(key[1:], in_brackets=True)) for key in keys]
        own[0] = f"{sign}{_key(first, bool(sign), in_brackets=True)} ({own[0]}"
        items += [*own[:-1], own[-1] + ")"]
    return items


def abridged(amounts: Mapping[Key, str]) -> list[str]:
    """Return the first few, or fewer if they are long, and a count of the rest."""
    sizes = accumulate(map(len, labelled(dict(islice(amounts.items(), MOST_LISTED)))))
    most = max(sum(size <= LONGEST_LIST for size in sizes), 1)
    rest = len(amounts) - most
    if rest < 2:
        return labelled(amounts)
    return [*labelled(dict(islice(amounts.items(), most))), f"and {rest:,} more"]


def listed(values: Mapping[str, Entries]) -> list[Phrase]:
    """Amounts that belong to no solution."""
    phrases = []
    for name, own in values.items():
        is_plain = () not in own and set(own.values()) == {1}
        texts = {key: "" if is_plain else amount(x) for key, x in own.items()}
        phrases.append(Phrase(name, abridged(texts) or ["0"]))
    return phrases


def length(phrases: Iterable[Phrase]) -> int:
    return sum(len(str(phrase)) for phrase in phrases)


def cut(phrase: Phrase) -> Phrase:
    """Return the first items of a long list, and a count of the rest. A route stays whole."""
    rest = len(phrase.items) - MOST_LISTED
    if rest < MOST_LISTED or phrase.separator != ", ":
        return phrase
    return replace(phrase, items=[*phrase.items[:MOST_LISTED], f"and {rest:,} more"])


def cut_amounts(phrases: Iterable[Phrase]) -> list[Phrase]:
    """Give only the length of a long list of amounts, which no one reads in a row of a table."""
    return [
        replace(phrase, items=[f"{len(phrase.items):,} amounts"])
        if length([phrase]) > LONGEST_LIST and " = " in phrase.items[0]
        else phrase
        for phrase in phrases
    ]


def changes_note(reference: str, solution: Solution) -> str:
    key = "… stands for stops that stay" if solution.routes else "+ enters and - leaves"
    return f"Changes are from {reference}: {key}."


def _label(label: Label, marks: str = ",→") -> str:
    """A label as it is, in quotes where it would otherwise blur into its neighbours."""
    text = printable(str(label))
    blurs = text != text.strip() or text in ("", "none", "…") or any(c in text for c in marks)
    return f'"{text}"' if blurs else text


def _key(key: Key, signed: bool = False, in_brackets: bool = False) -> str:
    text = ", ".join(_label(part, ",→()" if in_brackets else ",→") for part in key)
    return f"({text})" if len(key) > 1 or (signed and text[0] in "+-") else text


def _split(solution: Solution) -> tuple[dict[str, list[str]], dict[str, Entries]]:
    """Each route's stops, and the variables that say more than a route does."""
    values: dict[str, Entries] = dict(solution.values)
    routes = {}
    for route, nodes in solution.routes.items():
        stops = [_label(node) for node in nodes]
        for name, entries in solution.values.items():
            if name in values and (arcs := _arcs_along(nodes, entries)):
                stops[1:] = [_stop(stop, arc) for stop, arc in zip(stops[1:], arcs, strict=True)]
                del values[name]
                break
        routes[route] = stops
    return routes, values


def _arcs_along(nodes: Sequence[Label], entries: Entries) -> list[Key]:
    """The keys of `entries` in travel order, if they are exactly the arcs through `nodes`."""
    if len(entries) != len(nodes) - 1 or any(value != 1 for value in entries.values()):
        return []
    unused: dict[Key, list[Key]] = {}
    for key in entries:
        unused.setdefault(key[:2], []).append(key)
    arcs = []
    for tail, head in pairwise(nodes):
        keys = unused.get((tail, head)) or unused.get((head, tail))
        if not keys:
            return []
        arcs.append(keys.pop())
    return arcs


def _stop(node: str, arc: Key) -> str:
    """Further parts of an arc's key tell it from parallel arcs."""
    return f"{node} (by {', '.join(map(_label, arc[2:]))})" if arc[2:] else node


def _detours(old: Sequence[str], new: Sequence[str]) -> list[str]:
    """`new`, with an ellipsis for each stretch that it shares with `old`."""
    shared = set(pairwise(old))
    steps = [True, *(step in shared for step in pairwise(new)), True]
    stops: list[str] = []
    for stop, (arrives_as_before, leaves_as_before) in zip(new, pairwise(steps), strict=True):
        if not (arrives_as_before and leaves_as_before):
            stops.append(stop)
        elif stops[-1:] != ["…"]:
            stops.append("…")
    return stops
