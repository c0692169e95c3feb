"""The manual explains every message code, and its examples give the messages that it shows."""

import ast
import re
from functools import cache

import pytest

from tests.language.texts import ROOT, analysed

PAGE = (ROOT / "docs" / "messages.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(
    r"### `([a-z-]+)`\n(?:(?!###).)*?```tpm norun\n(.*?)\n```\n\n```text\n(.*?)\n```", PAGE, re.S
)
NOT_CODES = {"yyyy-mm-dd", "greatest-mean", "least-mean"}


@cache
def codes_in_the_source():
    """Every text that is one hyphenated word, however it reaches a Diagnostic."""
    return {
        node.value
        for path in (ROOT / "tpdsl").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and re.fullmatch(r"[a-z]+(-[a-z]+)+", str(node.value))
    } - NOT_CODES


def test_every_code_is_explained():
    pages = ("messages.md", "data-messages.md", "command-line.md")
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in pages)
    explained = set(re.findall(r"^(?:#+|\|) `?([a-z-]+)`?(?: \||$)", manual, re.M))
    assert sorted(codes_in_the_source() - explained) == []


def test_every_code_on_the_page_exists():
    headings = set(re.findall(r"### `(.*)`", PAGE))
    assert headings <= codes_in_the_source()
    assert len(EXAMPLES) == PAGE.count("```tpm")


@pytest.mark.parametrize(("code", "model", "message"), EXAMPLES, ids=[e[0] for e in EXAMPLES])
def test_an_example_gives_its_message_and_no_other_error(code, model, message):
    diagnostics = analysed(model).diagnostics
    assert [str(found) for found in diagnostics if found.code == code] == [message]
    errors = {found.code for found in diagnostics if found.severity == "error"}
    assert errors <= {code, "no-objective"}
