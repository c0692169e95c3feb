"""Each model in bad_models/ gives exactly the messages in the .txt file beside it."""

from pathlib import Path

import pytest

from tests.language.texts import analysed

MODELS = sorted(Path(__file__).with_name("bad_models").glob("*.tpm"))


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_messages(path):
    diagnostics = analysed(path.read_text(encoding="utf-8")).diagnostics
    expected = path.with_suffix(".txt").read_text(encoding="utf-8")
    assert "".join(f"{diagnostic}\n" for diagnostic in diagnostics) == expected


@pytest.mark.parametrize("name", ["misspelt", "pasted", "other-spellings"])
def test_the_replacements_mend_the_model(name):
    analysis = analysed(MODELS[0].with_stem(name).read_text(encoding="utf-8"))
    source, text = analysis.source, analysis.source.text
    for diagnostic in reversed(analysis.diagnostics):
        place = diagnostic.place
        start = source.offset(place.line, place.column)
        end = source.offset(place.end_line, place.end_column)
        text = text[:start] + diagnostic.replacement + text[end:]
    assert analysed(text).diagnostics == []


def test_a_misspelt_set_before_a_union_gets_its_suggestion():
    found = analysed("set Towns = 1..3\nset More = Twons | {4}").diagnostics
    assert [each.hint for each in found if each.code == "unknown-name"] == ["did you mean Towns?"]
