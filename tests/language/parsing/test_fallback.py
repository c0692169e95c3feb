"""The tables come from Lark's internals. If those change, a test fails and parsing goes on."""

import random

import pytest

from tests.language.texts import EVERY_FORM, ROOT, SHIPPED, codes
from tpdsl.language.parsing import driver, fallback, tables
from tpdsl.language.parsing.tokens import split_statements, tokenize

GRAMMAR = (ROOT / "grammar" / "tpm.lark").read_text()


def test_the_tables_of_the_installed_lark_can_be_read(tmp_path):
    assert tables.cached_tables(GRAMMAR, [tmp_path])["actions"], (
        "Lark's internals have changed, so all parsing is slow: mend tables._with_internals"
    )


def test_both_parsers_give_the_same_trees_and_stick_alike():
    texts = [EVERY_FORM, *(path.read_text() for path in SHIPPED)]
    statements = [tokens for text in texts for tokens in split_statements(tokenize(text))]
    rng = random.Random(0)
    for tokens in statements:
        assert repr(fallback.parse_statement(tokens)) == repr(driver.parse_statement(tokens))
    for tokens in rng.sample(statements, 60):
        at = rng.randrange(len(tokens))
        broken = tokens[:at] + tokens[at + 1 :]
        found = driver.parse_statement(broken)
        assert repr(fallback.parse_statement(broken)) == repr(getattr(found, "position", found))
        assert fallback.expected_after(tokens[:at]) == driver.expected_after(tokens[:at])


def renamed(*_):
    raise AttributeError("parse_conf")


def renumbered(found, *rest, whole=tables._with_internals):
    return whole(found, *rest) | {"rules": []}


@pytest.mark.parametrize("change", [renamed, renumbered])
def test_models_are_read_when_the_internals_have_changed(change, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_with_internals", change)
    bare = tables.cached_tables(GRAMMAR, [tmp_path])
    assert (bare["actions"], list(tmp_path.iterdir())) == ([], [])
    texts = EVERY_FORM, "var x binary\nminimize x +"
    expected = list(map(codes, texts))
    monkeypatch.setattr(driver, "parse_tables", lambda: bare)
    monkeypatch.setattr(driver, "_machine", driver._machine.__wrapped__)
    assert list(map(codes, texts)) == expected
