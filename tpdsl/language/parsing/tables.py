"""The grammar's LALR tables, built by Lark and cached as JSON.

Importing Lark and building them takes longer than all the rest of `tpdsl check`.
"""

import json
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

from tpdsl.support.caches import cache_folders, only_we_can_write
from tpdsl.support.errors import InputError
from tpdsl.support.shipped import shipped_folder

END = "$END"
_CACHE_FILE = "tpm-tables-1.json"  # the number goes up when `Tables` changes


class Tables(TypedDict):
    """A terminal that is fixed text goes by that text, and any other by its name."""

    grammar: str
    patterns: dict[str, str]
    literals: list[str]
    kept: list[str]  # the terminals that builders receive
    rules: list[tuple[str, int, str]]  # symbol, length, and its builder if it has one
    actions: list[dict[str, int]]  # by state and symbol: the next state, or ~rule to reduce
    # If Lark's internals have changed, there are no actions, and `fallback.py` parses.
    start: int
    accept: int


@cache
def parse_tables() -> Tables:
    grammar = (shipped_folder("grammar") / "tpm.lark").read_text(encoding="utf-8")
    return cached_tables(grammar, list(cache_folders(__file__)))


def cached_tables(grammar: str, folders: list[Path]) -> Tables:
    """The tables from the first folder that has them; else built, and saved where possible."""
    for folder in folders:
        with suppress(OSError, ValueError, KeyError, TypeError):
            with open(folder / _CACHE_FILE, "rb") as stream:
                trusted = only_we_can_write(os.fstat(stream.fileno()))
                tables: Tables = json.loads(stream.read() if trusted else "{}")
            if tables["grammar"] == grammar and tables.keys() == Tables.__annotations__.keys():
                return tables
    tables = _build(grammar)
    if tables["actions"]:
        _save(tables, folders)
    return tables


def _save(tables: Tables, folders: list[Path]) -> None:
    from tpdsl.support.files import write_atomically

    for folder in folders:
        with suppress(OSError, InputError):
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / _CACHE_FILE, json.dumps(tables).encode())
            (folder / _CACHE_FILE).chmod(0o644)
            return


def _build(grammar: str) -> Tables:
    from lark import Lark

    lark = Lark(grammar, parser="lalr", start="statement")
    literals = {t.name: t.pattern.value for t in lark.terminals if t.pattern.type == "str"}
    tables = Tables(
        grammar=grammar,
        patterns={t.name: t.pattern.value for t in lark.terminals if t.name not in literals},
        literals=list(literals.values()),
        kept=[],
        rules=[],
        actions=[],
        start=0,
        accept=0,
    )
    with suppress(ImportError, AttributeError, LookupError, TypeError, ValueError):
        if _is_sound(whole := _with_internals(tables, lark, literals)):
            return whole
    return tables


def _is_sound(tables: Tables) -> bool:
    """Return whether every action names a state or a rule, and every rule is used."""
    actions = {action for state in tables["actions"] for action in state.values()}
    states = {*actions, tables["start"], tables["accept"]}
    return states == set(range(-len(tables["rules"]), len(tables["actions"])))


def _with_internals(tables: Tables, lark: Any, literals: dict[str, str]) -> Tables:
    """Fill in the tables from attributes of Lark that it does not document."""
    from lark.grammar import Rule, Terminal

    table = lark.parse_interactive("").parser_state.parse_conf.parse_table
    numbers = {rule: number for number, rule in enumerate(lark.rules)}

    def builder(rule: Rule) -> str:
        inlined = rule.origin.name.startswith("_") or rule.options.expand1
        return rule.alias or ("" if inlined else rule.origin.name)

    kept = {
        literals.get(symbol.name, symbol.name)
        for rule in lark.rules
        for symbol in rule.expansion
        if isinstance(symbol, Terminal) and not symbol.filter_out
    }
    return Tables(
        grammar=tables["grammar"],
        patterns=tables["patterns"],
        literals=tables["literals"],
        kept=sorted(kept),
        rules=[(str(r.origin.name), len(r.expansion), str(builder(r))) for r in lark.rules],
        actions=[
            {
                literals.get(symbol, str(symbol)): ~numbers[to] if isinstance(to, Rule) else to
                for symbol, (_, to) in table.states[state].items()
            }
            for state in range(len(table.states))
        ],
        start=table.start_states["statement"],
        accept=table.end_states["statement"],
    )
