import random

import pytest
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from tests.language.texts import EVERY_FORM

pytestmark = pytest.mark.asyncio(loop_scope="module")

MODEL = """\
# What we could buy,
# by [number](x).
set Items = 1..3
param weight[Items] = [3, 2, 5]
random cost[Items] ~ normal(mean = 1, sd = weight)
var take[Items] binary
constraint fits[i in Items]: weight[i] * take[i] <= 4
minimize sum(cost[i] * take[i] for i in Items)
"""
TABLE = """\
table t[item] from "t.csv"
random c[t] ~ normal(mean = t.mean, sd = t.sd)
var x[t] binary
minimize sum(c[k] * x[k] for k in t)
"""
ROWS = "item,mean,sd,lead time\na,1,2,3\nb,2,1,3\n"


def at(word, text=MODEL):
    """The text with the cursor where `word` has its ‸."""
    assert word.replace("‸", "") in text
    return text.replace(word.replace("‸", ""), word, 1)


async def labels(buffer, marked):
    buffer.type(marked)
    return [item.label for item in await buffer.ask("completion")]


async def test_diagnostics_follow_the_typing(buffer):
    buffer.type(MODEL)
    await buffer.diagnostics()
    buffer.type(MODEL.replace("weight[i]", "wieght[i]") + "param spare = 1")
    error, warning = await buffer.diagnostics("unknown-name", "unused-name")
    assert buffer.covered(error.range) == (6, "wieght")
    assert "did you mean weight?" in error.message
    assert (error.severity, warning.severity) == (1, 2)
    buffer.type(MODEL.replace("take[i] <=", "take[i + 1] <="))
    (error,) = await buffer.diagnostics("outside-index")
    assert "take[4]" in error.message


@pytest.mark.parametrize("start", ["", "\ufeff", "# a\fb\u2028c\r\n"])
async def test_positions_are_in_utf16(buffer, start):
    buffer.type(f'{start}minimize len({{"😀𝛼é"}}) + oops\r\nparam 𝛼𝛽 = 1\r\nparam b = 𝛼𝛽 + 𝛼‸𝛽')
    error, *_ = await buffer.diagnostics("unknown-name", "unused-name")
    assert buffer.covered(error.range)[1] == "oops"
    edit = await buffer.ask("rename", new_name="k")
    assert buffer.edited(edit.changes[buffer.uri]) == buffer.text.replace("𝛼𝛽", "k")


async def test_a_data_file_is_followed_as_it_appears_and_changes(buffer, tmp_path):
    buffer.type(TABLE)
    await buffer.diagnostics("missing-file")
    (tmp_path / "t.csv").write_text(ROWS.replace("b,2", "b,soon"))
    (error,) = await buffer.diagnostics("not-a-number")
    assert buffer.covered(error.range) == (0, '"t.csv"')
    assert error.message.startswith("t.csv:3: ")
    location = error.related_information[0].location
    assert (location.uri, location.range.start.line) == ((tmp_path / "t.csv").as_uri(), 2)
    (tmp_path / "t.csv").write_text(ROWS)
    await buffer.diagnostics()


async def test_hover(buffer, tmp_path):
    async def shown(marked, *codes):
        buffer.type(marked)
        await buffer.diagnostics(*codes)
        hover = await buffer.ask("hover")
        return hover and hover.contents.value

    assert await shown(at("in Ite‸ms)")) == (
        "```tpm\nset Items = 1..3\n```\n\n3 members\n\nWhat we could buy,\nby \\[number\\](x)."
    )
    assert await shown(at("* take‸[i]")) == "```tpm\nvar take[Items] binary\n```\n\n3 variables"
    assert await shown(at("cost[‸i]")) == "```tpm\nindex i in Items\n```"
    assert "constraint fits[i in Items]: …" in await shown(at("‸fits"))
    assert "total" in await shown(at("s‸um"))
    assert "standard deviation" in await shown(at("s‸d"))
    assert await shown(at("<‸=")) is None
    (tmp_path / "t.csv").write_text(ROWS)
    assert "2 rows" in await shown(at("in ‸t)", TABLE))
    assert "column of the table `t`" in await shown(at("t.me‸an", TABLE))


async def test_completion_offers_the_names_in_scope(buffer):
    found = await labels(buffer, at("<= ‸4") + "param later = 1")
    assert {"i", "Items", "weight", "take", "sum", "inf"} <= set(found)
    assert not {"later", "fits", "normal", "binary"} & set(found)
    found = await labels(
        buffer, MODEL + "constraint k[(a, b) in A]: sum(ta‸ for j in I) + {m for m in I}"
    )
    assert {"a", "b", "j"} <= set(found)
    assert not {"i", "m"} & set(found)
    assert "j" in await labels(buffer, MODEL + "constraint k: sum(take[j] for j in I if (‸")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("con‸", "constraint let maximize minimize output param random set table var"),
        ("var y[Items] ‸", "binary integer real"),
        ("table t[k] ‸", "from"),
        ("random r ~ ‸", "normal triangular pert uniform gamma lognormal bernoulli"),
        ("random r ~ normal(mean = 1,\n ‸", "sd variance cov corr samples periods shrink repair"),
        ('table t[k] from "t.xlsx" (‸)', "sheet table decimal encoding date_order totals hidden"),
        ("param ‸", ""),
        ("# wei‸", ""),
        ('param s = "wei‸"', ""),
    ],
)
async def test_completion_offers_only_what_fits(buffer, line, expected):
    assert await labels(buffer, MODEL + line) == expected.split()


@pytest.mark.parametrize(("typed", "after"), [("", ""), ("le", ""), ('"le', '"'), ('"le', "")])
async def test_completion_of_columns(buffer, tmp_path, typed, after):
    (tmp_path / "t.csv").write_text(ROWS)
    buffer.type(TABLE)
    await buffer.diagnostics()
    buffer.type(f"{TABLE}constraint k: t.{typed}‸{after}")
    items = await buffer.ask("completion")
    assert [item.label for item in items][-3:] == ["mean", "sd", '"lead time"']
    assert buffer.edited([items[-1].text_edit]) == TABLE + 'constraint k: t."lead time"'


async def test_the_point_of_a_range_opens_no_list(buffer):
    buffer.type(MODEL + "set J = 1..‸")
    context = types.CompletionContext(types.CompletionTriggerKind.TriggerCharacter, ".")
    assert not await buffer.ask("completion", context=context)


async def test_definition_and_references(buffer):
    async def lines(with_declaration):
        found = await buffer.ask("references", context=types.ReferenceContext(with_declaration))
        return [buffer.covered(location.range) for location in found]

    buffer.type(at("wei‸ght[i]"))
    assert buffer.covered((await buffer.ask("definition")).range) == (3, "weight")
    assert await lines(True) == [(3, "weight"), (4, "weight"), (6, "weight")]
    assert await lines(False) == [(4, "weight"), (6, "weight")]
    buffer.type(at("cost[i‸]"))
    assert await lines(True) == [(7, "i")] * 3


async def test_rename(buffer):
    buffer.type(at("weight[‸i]"))
    assert buffer.covered(await buffer.ask("prepareRename")) == (6, "i")
    edit = await buffer.ask("rename", new_name="k")
    assert buffer.edited(edit.changes[buffer.uri]) == MODEL.replace(
        "[i in Items]: weight[i] * take[i]", "[k in Items]: weight[k] * take[k]"
    )


@pytest.mark.parametrize(
    ("marked", "name", "reason"),
    [
        (at("‸weight"), "for", "cannot be a name"),
        (at("‸weight"), "two words", "cannot be a name"),
        (at("‸weight"), "cost", "already in use"),
        (at("‸weight"), "i", "already in use"),
        (at("weight[‸i]"), "take", "already in use"),
        (at("‸weight") + "param half = weight[1] /", "w", "mend that first"),
    ],
)
async def test_a_rename_that_would_change_the_meaning_is_refused(buffer, marked, name, reason):
    buffer.type(marked)
    with pytest.raises(JsonRpcException, match=reason):
        await buffer.ask("rename", new_name=name)


async def test_outline(buffer):
    buffer.type(MODEL)
    entries = await buffer.ask("documentSymbol")
    names = ["Items", "weight", "cost", "take", "fits", "minimize"]
    assert [entry.name for entry in entries] == names
    assert [buffer.covered(entry.selection_range) for entry in entries] == list(enumerate(names, 2))


async def test_formatting(buffer):
    options = types.FormattingOptions(4, True)
    buffer.type(MODEL.replace(" = ", "=").replace("\n", " \r\n"))
    edits = await buffer.ask("formatting", options=options)
    assert buffer.edited(edits) == MODEL.replace("\n", "\r\n")
    buffer.type("set  I=(")
    assert not await buffer.ask("formatting", options=options)


async def test_quick_fixes(buffer):
    buffer.type(MODEL.replace("weight[i]", "wieght[i]").replace("<=", "≤"))
    for codes in (["unknown-name", "pasted-character"], ["pasted-character"]):
        shown = await buffer.diagnostics(*codes)
        context = types.CodeActionContext(shown[:1])
        (action,) = await buffer.ask("codeAction", range=shown[0].range, context=context)
        buffer.type(buffer.edited(action.edit.changes[buffer.uri]))
    assert buffer.text == MODEL


async def test_a_bare_random_is_wrapped_and_prob_is_explained_and_offered(buffer):
    head = "random c ~ normal(mean = 1, sd = 1)\nvar x binary\nminimize c * x\nconstraint k: "
    buffer.type(head + "c * x <= 3")
    (shown,) = await buffer.diagnostics("random-in-constraint")
    context = types.CodeActionContext([shown])
    (action,) = await buffer.ask("codeAction", range=shown.range, context=context)
    assert buffer.edited(action.edit.changes[buffer.uri]) == head + "prob(c * x <= 3) >= 0.95"
    buffer.type(head + "pr‸ob(c * x <= 3) >= 0.95")
    await buffer.diagnostics()
    assert "chance" in (await buffer.ask("hover")).contents.value
    assert "prob" in await labels(buffer, head + "pr‸")


async def test_a_huge_set_is_reported_and_slow_grounding_holds_up_nothing(buffer):
    buffer.type(MODEL.replace("1..3", "1..10^12"))
    await buffer.diagnostics("over-limit")
    buffer.type(MODEL.replace("<= 4", "<= sum(j * k for j in 1..10^6 for k in 1..10^6)"))
    await buffer.diagnostics()
    await buffer.ask("hover")
    buffer.type(MODEL.replace("[3, 2, 5]", "[3, -2, 5]"))
    await buffer.diagnostics("negative-spread")


async def test_every_request_is_answered_on_half_typed_text(buffer):
    rng = random.Random(6)
    for _ in range(120):
        start = rng.randrange(len(EVERY_FORM))
        rest = rng.choice(["", EVERY_FORM[start + rng.randrange(30) :]])
        buffer.type(f"{EVERY_FORM[:start]}‸{rest}")
        await buffer.ask("completion")
        await buffer.ask("definition")
        await buffer.ask("prepareRename")
        await buffer.ask("documentSymbol")
        await buffer.ask("formatting", options=types.FormattingOptions(4, True))
    buffer.type(MODEL)
    buffer.cursor = types.Position(99, 99)
    assert await buffer.ask("hover") is None
    await buffer.diagnostics()
