"""The workbook, as openpyxl and LibreOffice see it, and as `evaluate` reads it back."""

import json
import shutil
import subprocess
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import tpdsl
from tests.report.schedule import DAYS, LINES, schedule
from tpdsl.report.workbook import sheets, writing

ROOT = Path(__file__).parents[2]
KNAPSACK = ROOT / "models" / "knapsack.tpm"
ONE_SET = """
set S
random c[S] ~ normal(mean = 1, sd = 0.1)
param wanted[S]
var x[s in S] real in wanted[s]..99
minimize sum(c[s] * x[s] for s in S)
"""


@pytest.fixture(scope="module")
def solved():
    model = schedule()
    return model, model.for_probability(0.95)


def saved(result, folder):
    result.save(folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


def texts(sheet):
    return [cell for row in sheet.values for cell in row if isinstance(cell, str)]


def test_each_index_has_a_tidy_sheet(solved, tmp_path):
    best, book = solved[1].solutions[0], saved(solved[1], tmp_path)
    assert book.sheetnames == ["Summary", "Lines by Days", "Days", "Scalars", "Chances", "Risk"]
    make, bill = best.values["make"], best.outputs["bill"]
    assert 0 < len(make) < 16
    assert list(book["Lines by Days"].values) == [("Lines", "Days", "make")] + [
        (line, datetime.fromisoformat(day), make.get((line, day), 0))
        for line in LINES
        for day in DAYS
    ]
    headings, *rows = book["Days"].values
    assert headings == ("Days", "buy", "bill", "sd(bill)")
    assert [row[1:] for row in rows] == [
        pytest.approx((best.values["buy"].get((day,), 0), *bill[day,]), rel=1e-14) for day in DAYS
    ]
    assert list(book["Scalars"].values) == [("spare",), (0,)]
    assert book["Lines by Days"].freeze_panes == "C2"
    assert book["Lines by Days"].column_dimensions["A"].width > len(LINES[1])
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    assert sum(row[2] for row in list(book["Risk"].values)[1:]) == pytest.approx(1)


def test_the_summary_says_what_was_asked_and_what_can_be_promised(solved, tmp_path):
    result, summary = solved[1], saved(solved[1], tmp_path)["Summary"]
    assert "What total can be promised with probability 0.95?" in texts(summary)
    assert str(result).splitlines()[0] in texts(summary)
    best, row = result.solutions[0], next(row for row in summary.values if row[0] == "best")
    assert row[1:5] == pytest.approx((0.95, best.target[0], best.mean, best.sd))


def test_a_saved_result_gives_the_same_workbook(solved, tmp_path, invoke):
    solved[1].save(tmp_path / "r.json")
    assert invoke(["show", tmp_path / "r.json", "-o", tmp_path / "shown.xlsx"]) == (0, "", "")
    books = saved(solved[1], tmp_path), openpyxl.load_workbook(tmp_path / "shown.xlsx")
    first, second = ({sheet.title: list(sheet.values) for sheet in book} for book in books)
    assert first == second


def test_it_is_read_back_whole_and_without_a_warning(solved, tmp_path):
    model, best = solved[0], solved[1].solutions[0]
    saved(model.for_probability(0.95, against={"buy": [20] * 8}), tmp_path)
    plan = model.evaluate(tmp_path / "plan.xlsx")
    assert (plan.feasible, plan.warnings, plan.filled, plan.left_at_0) == (True, (), {}, ())
    assert plan.values == {name: pytest.approx(own) for name, own in best.values.items()}


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_planners_edits_in_libreoffice_are_judged(solved, tmp_path):
    model, book = solved[0], saved(solved[1], tmp_path)
    days, pairs = book["Days"], book["Lines by Days"]
    for row in range(2, 10):
        days[f"B{row}"] = "=ROW() + 8"
    days.append(["Total", "=SUM(B2:B9)"])
    days["E1"], days["E3"] = "remark", "ask Purchasing"
    pairs.delete_rows(2, 15)
    pairs["C2"] = 2
    pairs.insert_rows(1, 2)
    pairs["A1"] = "Agreed on Monday"
    book.create_sheet("Minutes")["A1"] = "All present"
    book.save(tmp_path / "edited.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run([*command, "edited.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    plan = model.evaluate(tmp_path / "again" / "edited.xlsx")
    assert plan.values == {
        "make": {(LINES[1], DAYS[-1]): 2},
        "buy": {(day,): 10 + k for k, day in enumerate(DAYS)},
        "spare": {},
    }
    said = " ".join(warning.message for warning in plan.warnings)
    assert '"remark" is passed over' in said
    assert '"Minutes"' in said


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        (["01/02/2027", "13/02/2027", "02/03/2027"], datetime(2027, 2, 1)),
        (["2027-03-28 01:30", "2027-03-28 02:30"], datetime(2027, 3, 28, 1, 30)),
        (["4 Jan 2027", "5 Jan 2027"], datetime(2027, 1, 4)),
        (["01/02/2027", "02/02/2027"], "01/02/2027"),  # which may be January or February
        (["2027-01", "2027-02"], "2027-01"),
        (["2027-Q1", "2027-Q2"], "2027-Q1"),
        (["10-11-12", "10-11-13"], "10-11-12"),
        (["2027-10-31 02:00+02:00", "2027-10-31 02:00+01:00"], "2027-10-31 02:00+02:00"),
        (["1850-01-04", "1850-01-05"], "1850-01-04"),
        (["007", "7", "1e5", "1.50", "TRUE", "5%"], "007"),
        ([12345678901234567, 12345678901234568, -3], "12345678901234567"),
        (["=A1", "+1", "@x", "{=1}", "http://example.org", "mailto:a"], "=A1"),
        (["a", "x", "Total", "Mean", "solution"], "a"),
        (["漢字", "a_x000D_b", "a\x1bb", "q\"'<&"], "漢字"),
    ],
)
def test_labels_keep_their_meaning_there_and_back(labels, first, tmp_path):
    model = tpdsl.loads(ONE_SET, {"S": labels, "wanted": list(range(1, len(labels) + 1))})
    result = model.for_probability(0.9)
    sheet = saved(result, tmp_path)["S"]
    assert sheet["A2"].value == first
    assert all(cell.data_type != "f" and not cell.hyperlink for cell in sheet["A"])
    assert model.evaluate(tmp_path / "plan.xlsx").values == result.solutions[0].values


@pytest.mark.parametrize(
    "index", ["plan", "Summary", "History", "X", "solution", "Question", "S" * 40]
)
def test_a_set_may_have_any_name(index, tmp_path):
    model = tpdsl.loads(f"""
        set {index} = 1..2
        set Other = 1..2
        random c ~ normal(mean = 1, sd = 0.1)
        var x[i in {index}, j in {index}] integer in 2 * i + j..9
        var y[i in {index}] integer in i..9
        var z[i in Other] integer in 5 * i..20
        minimize c * sum(x[i, j] + y[i] + z[j] for i in {index} for j in {index})
    """)
    result = model.frontier(min_probability=0.5)
    assert len(saved(result, tmp_path).sheetnames) == 5
    plan = model.evaluate(tmp_path / "plan.xlsx")
    assert (plan.values, plan.warnings) == (result.solutions[0].values, ())


def test_one_solution_of_a_frontier_or_a_sweep_is_chosen_by_its_number(tmp_path, invoke):
    path, frontier = tmp_path / "plan.xlsx", tpdsl.load(KNAPSACK).frontier()
    headings, *rows = saved(frontier, tmp_path)["Items"].values
    assert (headings, len(rows)) == (("solution", "Items", "take"), 6 * 12)

    def mean_of(*options):
        return json.loads(invoke(["evaluate", KNAPSACK, path, "--format=json", *options])[1])[
            "mean"
        ]

    assert [mean_of("--solution", n) for n in range(1, 7)] == [s.mean for s in frontier.solutions]
    assert "has 6 solutions" in invoke(["evaluate", KNAPSACK, path])[2]
    assert "has no solution 7" in invoke(["evaluate", KNAPSACK, path, "--solution=7"])[2]
    sweep = tpdsl.load(KNAPSACK).sweep("budget", [-5, 10, 20], probability=0.9)
    book = saved(sweep, tmp_path)
    assert next(book["Items"].values) == ("budget", "solution", "Items", "take")
    assert "infeasible" in texts(book["Summary"])
    assert mean_of("--solution=3") == sweep.results[2].solutions[0].mean
    book["Items"]["B3"] = None
    book.save(path)
    assert "this row is in no solution" in invoke(["evaluate", KNAPSACK, path, "--solution=2"])[2]


def test_a_workbook_without_a_solution_holds_no_plan(tmp_path):
    model = tpdsl.load(KNAPSACK, {"budget": -5})
    said = texts(saved(model.for_probability(0.9), tmp_path)["Summary"])
    assert {"fits", "budget is -5."} <= set(said)
    with pytest.raises(tpdsl.InputError, match="there is no plan in it"):
        model.evaluate(tmp_path / "plan.xlsx")


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [
        (sheets, "MOST_ROWS", "the rows of take would be 73"),
        (writing, "MOST_COLUMNS", "the columns of"),
        (writing, "LONGEST_TEXT", "the characters of a label"),
    ],
)
def test_past_a_limit_the_result_is_kept(module, limit, words, tmp_path, invoke, monkeypatch):
    monkeypatch.setattr(module, limit, 2)
    (tmp_path / "plan.xlsx").write_text("earlier")
    (tmp_path / "plan.result.json").write_text("earlier")
    code, out, err = invoke(["run", KNAPSACK, "-o", tmp_path / "plan.xlsx"])
    assert (code, words in err, "plan.result-2.json" in err) == (2, True, True)
    assert out.startswith("6 efficient solutions")
    assert len(tpdsl.Result.load(tmp_path / "plan.result-2.json").solutions) == 6
    assert {(tmp_path / name).read_text() for name in ("plan.xlsx", "plan.result.json")} == {
        "earlier"
    }


@pytest.mark.parametrize("name", ["0.1.0/route", "0.1.0/crew", "0.2.0/projects.probability"])
def test_a_result_of_an_earlier_release_is_handed_over_too(name, tmp_path):
    folder = ROOT / "tests" / "stored"
    result = tpdsl.Result.load(folder / f"{name}.result.json").for_probability(0.95)
    assert any("no row" in text for text in texts(saved(result, tmp_path)["Summary"]))
    model = tpdsl.load(folder / f"{name.removesuffix('.probability')}.tpm")
    assert model.evaluate(tmp_path / "plan.xlsx").values == result.solutions[0].values


def test_judging_it_without_the_data_that_it_was_made_with_is_warned_of(tmp_path, invoke):
    path = tmp_path / "plan.xlsx"
    options = ["--probability=0.9", "--set=weight[2]=1"]
    invoke(["run", KNAPSACK, *options, "--sweep=budget=10,20", "-o", path])
    judge = ["evaluate", KNAPSACK, path, "--solution=2"]
    assert "made with weight[2] = 1 and budget = 20, but" in invoke(judge)[2]
    assert invoke([*judge, *options, "--set=budget=20"])[::2] == (0, "")
    assert "budget = 20, but" in invoke([*judge, *options, "--set=budget=10"])[2]


@pytest.mark.parametrize("name", ["Plan", "Risk", "Summary"])
def test_any_sheet_may_be_renamed_and_zeros_may_have_a_total(name, solved, tmp_path):
    model, book = solved[0], saved(solved[1], tmp_path)
    book["Summary"].title, book["Risk"].title = "For the board", "Sources"
    for row in range(2, 10):
        book["Days"][f"B{row}"] = 0
    book["Days"].append(["Total", 0])
    book["Lines by Days"].append(["Subtotal", None, 0])
    book["Days"].row_dimensions[3].hidden = True
    book["Scalars"]["A2"], book["Lines by Days"].title = 2, name
    book.save(tmp_path / "plan.xlsx")
    plan = model.evaluate(tmp_path / "plan.xlsx")
    make = solved[1].solutions[0].values["make"]
    assert plan.values == {"make": make, "buy": {}, "spare": {(): 2}}
    assert {warning.code for warning in plan.warnings} <= {"totals"}


def test_a_sheet_called_plan_does_not_hide_the_others_in_silence(solved, tmp_path):
    book = saved(solved[1], tmp_path)
    del book["Summary"]
    book["Days"].title = "Plan"
    book.save(tmp_path / "plan.xlsx")
    said = [warning.message for warning in solved[0].evaluate(tmp_path / "plan.xlsx").warnings]
    assert any('though "Lines by Days", "Scalars" has' in message for message in said)


def test_a_sweeps_summary_gives_the_range_of_its_answers(tmp_path):
    sweep = tpdsl.load(KNAPSACK).sweep("budget", [-5, 5, 10, 20], probability=0.9)
    said = "The best target is -78.96 with budget = 5, and -239.1 with budget = 20."
    assert said in texts(saved(sweep, tmp_path)["Summary"])


def test_a_stopped_sweep_is_not_said_to_have_no_solution(tmp_path):
    model = tpdsl.load(KNAPSACK)
    none = model.sweep("budget", [-5, -4], probability=0.9)
    assert "No value has a solution." in texts(saved(none, tmp_path)["Summary"])
    unsolved = replace(none.results[1], status="incomplete", message="the time limit passed")
    said = texts(saved(replace(none, results=(none.results[0], unsolved)), tmp_path)["Summary"])
    assert "No solution was found yet." in said
    assert "No value has a solution." not in said


def test_sets_that_are_called_like_a_reports_columns_hold_a_plan(tmp_path):
    model = tpdsl.loads("""
        var x[route in 1..2, stop in 1..2, node in 1..2] integer in 3..3
        random c ~ normal(mean = 1, sd = 1)
        minimize c
    """)
    assert next(saved(model.for_probability(0.9), tmp_path).worksheets[1].values)[0] == "route"
    assert len(model.evaluate(tmp_path / "plan.xlsx").values["x"]) == 8
