"""Readable names for the columns and the rows of a lowered Problem, for exports."""

from __future__ import annotations

from collections import defaultdict

from tpdsl.logic.lowering import Lowered
from tpdsl.problem.logic.helpers import FIRST, OBJECTIVE, Ref, positive
from tpdsl.support.text import Key

Group = tuple[str, dict[Key, int]]  # a name, and the position of each of its elements


def helper_columns(form: Lowered) -> list[Group]:
    """The third `abs` that was first written in the statement `traded` is `traded_abs[3]`."""
    source, groups = form.source, defaultdict(list)
    if source.logic:
        for column, literal in enumerate(source.logic.columns, source.logic.start):
            groups[_name(form, literal)].append(column)
    for column, literal in enumerate(form.refs, source.width):
        groups[_name(form, literal)].append(column)
    return [(name, _numbered((), columns)) for name, columns in groups.items()]


def named_rows(form: Lowered) -> list[Group]:
    """A rule's rows have its name and key, and a number after that if there are several."""
    rules: dict[int, list[int]] = defaultdict(list)
    definitions: dict[str, list[int]] = defaultdict(list)
    for row, owner in enumerate(form.owners.tolist(), len(form.source.linear.rows)):
        (definitions[_name(form, owner)] if owner >= FIRST else rules[owner]).append(row)
    groups: list[Group] = []
    for block in form.source.linear.blocks:
        own = [rules.get(row, [row]) for row in range(block.start, block.stop)]
        if all(len(rows) == 1 for rows in own):
            keyed = {key: rows[0] for key, rows in zip(block.keys, own, strict=True)}
        else:
            parts = map(_numbered, block.keys, own)
            keyed = {key: row for part in parts for key, row in part.items()}
        groups.append((_plain(block.name), keyed))
    return groups + [(f"{name}_rows", _numbered((), rows)) for name, rows in definitions.items()]


def _numbered(key: Key, positions: list[int]) -> dict[Key, int]:
    return {(*key, number): position for number, position in enumerate(positions, 1)}


def _name(form: Lowered, literal: Ref) -> str:
    at = positive(literal) - FIRST
    return f"{_plain(form.table.origins[at].name)}_{form.table.helpers[at].word}"


def _plain(statement: str) -> str:
    return "cost" if statement == OBJECTIVE else statement
