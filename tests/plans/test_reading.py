"""Every form of one plan gives the same figures, and a wrong one says where it is wrong."""

import json
import math
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tpdsl
from tests.report.answers import frontier
from tpdsl.report.sheet import csv_text

pytestmark = pytest.mark.usefixtures("examples")
TAKEN = [0, 1, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0]
ONE_RESULT = frontier().for_target(-30)


def figures(model, plan):
    if isinstance(plan, str):
        name = "plan.json" if plan[:1] in ("[", "{") else "plan.csv"
        Path(name).write_text(plan, encoding="utf-8")
        plan = name
    evaluation = tpdsl.load(f"{model}.tpm").evaluate(plan)
    return evaluation.feasible, evaluation.mean


@pytest.mark.parametrize(
    "plan",
    [
        {"take": [2, 7, 10]},
        {"take": {2, 7, 10}},
        {"take": np.array(TAKEN)},
        {"take": pd.Series({10: 1, 2: 1, 7: True, 3: 0})},
        pd.DataFrame({"item": [2, 7, 10, 1], "take": [1, 1, 1, 0]}),
        [2, 7, 10],
        ONE_RESULT,
        ONE_RESULT.solutions[0],
        ONE_RESULT.to_frame(),
        json.dumps(ONE_RESULT.to_dict()),
        json.dumps(ONE_RESULT.to_dict()["solutions"][0]),
        csv_text(ONE_RESULT),
        csv_text(ONE_RESULT).upper().replace("\n", ",note\n") + ",fine",
        '{"take": {"2": 1, "7": true, "10": 1.0}}',
        '{"take": ["2", "7", "10"]}',
        "2\n7\n10\n",
        "item\n2\n7\n10\n",
        "Our plan\nTake\n2\n7\n10\n",
        "Our plan;;\n\nitem;note;TAKE\n2;cheap;x\n3;;\n7;;1,0\n10;;yes\n",
        ",take\n2,1\n7,1\n10,TRUE\n",
        "item,value\n2,1\n7,1\n10,1\nTotal,3\n",
        "variable,item,value\ntake,2,1\ntake,7,1\ntake,10,1\n",
    ],
    ids=lambda plan: type(plan).__name__,
)
def test_forms(plan):
    assert figures("knapsack", plan) == (True, -247)


def test_a_workbook():
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    for row in [("item", "take"), (2, 1), (7, 1), (10, 1)]:
        (book["Plan"] if "Plan" in book else book.create_sheet("Plan")).append(row)
    book.save("plan.xlsx")
    assert figures("knapsack", Path("plan.xlsx")) == (True, -247)


@pytest.mark.parametrize(
    "plan",
    [
        {"plant": {"wheat": 4, "rice": 2}, "equip": ["wheat", "rice"]},
        {"plant": [4, 2, 0, 0], "equip": [1, 1, 0, 0]},
        "crop,plant,equip\nwheat,4,1\nrice,2,1\nbeans,,\n",
    ],
)
def test_amounts_of_two_variables(plan):
    assert figures("factors", plan) == (True, 4 * 30 + 2 * 42 - 2 * 5)


@pytest.mark.parametrize(
    "plan",
    [
        {"route": ["Home", "Ramp", "Tunnel", "Airport"]},
        {"use": [["Home", "Ramp"], ["Ramp", "Tunnel"], ["Tunnel", "Airport"]]},
        {"use": {"Home": {"Ramp": 1}, "Ramp": "Tunnel", "Tunnel": ["Airport"]}},
        "route\nHome\nRamp\nTunnel\nAirport\n",
        "from,to\nHome,Ramp\nRamp,Tunnel\nTunnel,Airport\n",
        "Home,Ramp\nRamp,Tunnel\nTunnel,Airport\n",
    ],
)
def test_routes(plan):
    assert figures("route", plan) == (True, 4 + 11 + 13)


def test_a_tour_closes_itself_and_a_link_has_no_direction():
    stops = pd.read_csv("tour-stops.csv", index_col=0)[["east", "north"]]
    legs = list(zip(stops.index, np.roll(stops.index, -1), strict=True))
    minutes = pytest.approx(sum(3 * math.dist(stops.loc[a], stops.loc[b]) for a, b in legs))
    assert figures("tour", {"round_trip": list(stops.index)}) == (True, minutes)
    assert figures("tour", {"drive": legs}) == (True, minutes)


@pytest.mark.parametrize(
    ("model", "plan", "words"),
    [
        ("knapsack", '{"tke": [1]}', r'plan.json:.*no variable "tke".*did you mean "take"'),
        ("knapsack", {"take": [13]}, r"take\[13\] is not in the model"),
        ("knapsack", {"take": [2, 2]}, "given twice"),
        ("knapsack", {"take": {2: math.nan}}, "cannot be nan"),
        ("knapsack", "item,take\n2,1\n7,soon\n", r'plan.csv:3:3: .*cannot be "soon"'),
        ("knapsack", "item,weight\n2,2\n", 'no column is headed "take"'),
        ("knapsack", "13\n2\n", r"plan.csv:1:1: .*take\[13\]"),
        ("knapsack", "", "no plan"),
        ("knapsack", json.dumps(frontier().to_dict()), "has 6 solutions.*result.solutions"),
        ("portfolio", "bnds\ngold\n", 'did you mean "bonds"'),
        ("portfolio", csv_text(ONE_RESULT), r"take\[2\] is not in the model"),
        ("factors", ["wheat"], "does not say which"),
        ("route", {"route": ["Home", "Airport"]}, 'no arc from "Home" to "Airport"'),
        ("route", {"route": ["Home", "Rmp"]}, 'did you mean "Ramp"'),
        ("route", {"use": [["Ramp", "Home"]]}, "not in the model"),
    ],
)
def test_refusals(model, plan, words):
    with pytest.raises(tpdsl.InputError, match=f"(?s){words}"):
        figures(model, plan)


def test_a_list_that_could_be_labels_or_amounts_is_refused():
    model = tpdsl.loads(
        "random c ~ normal(mean = 1, sd = 1)\nvar x[0..1] binary\nminimize c * x[0] + x[1]"
    )
    with pytest.raises(tpdsl.InputError, match="labels or its amounts"):
        model.evaluate({"x": [0, 1]})


@pytest.mark.parametrize("name", ["r.json", "r.csv"])
def test_choosing_a_solution_of_a_result(command, name):
    text = csv_text(frontier()) if name == "r.csv" else json.dumps(frontier().to_dict())
    Path(name).write_text(text)
    done = command("evaluate", "knapsack.tpm", name, "--solution", 5)
    assert (done.returncode, "mean -153 " in done.stdout) == (0, True)
    assert "no solution 7" in command("evaluate", "knapsack.tpm", name, "--solution", 7).stderr


@pytest.mark.parametrize(
    ("model", "plan", "mean", "passed"),
    [
        ("knapsack", "No,item,take\n1,2,1\n2,7,1\n3,10,1\n", -247, '"No"'),
        ("knapsack", ",item\n0,2\n1,7\n2,10\n", -247, None),
        ("route", "end,start\nRamp,Home\nTunnel,Ramp\nAirport,Tunnel\n", 28, None),
        ("route", "variable,end,start,value\nuse,Ramp,Home,1\n", 4, None),
    ],
)
def test_label_columns_go_by_header(model, plan, mean, passed):
    Path("plan.csv").write_text(plan)
    evaluation = tpdsl.load(f"{model}.tpm").evaluate("plan.csv")
    assert evaluation.mean == mean
    assert [passed in found.message for found in evaluation.warnings] == [True] * bool(passed)
