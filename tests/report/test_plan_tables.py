"""Long plans as tables, and as frames."""

import pandas as pd
import pytest

import tpdsl
from tests.report.schedule import DAYS, LINES, schedule
from tpdsl.report import document
from tpdsl.report.numbers import amount


def fixed(declarations):
    """Return the printed answer of a model whose bounds leave no choice, without its spacing."""
    text = f"random r ~ normal(mean = 1, sd = 1)\n{declarations}\nminimize r"
    lines = str(tpdsl.loads(text).for_probability(0.9)).splitlines()
    return "\n".join(" ".join(line.split()) for line in lines)


def test_variables_and_outputs_of_one_index_stand_side_by_side_with_their_zeros():
    shown = fixed("""
        set Hours = 0..8
        set Sites = 0..8
        var make[h in Hours] integer in 2 * h..2 * h
        var far[s in Sites] integer in s..s
        var idle[Hours] integer in 0..0
        output bill[h in Hours] = r * make[h]
    """)
    hours = "".join(f"\n{h} {2 * h} 0 {2 * h} ± {2 * h}" for h in range(1, 9))
    assert f"make and idle, by Hours:\n\nHours make idle bill\n0 0 0 0{hours}\n" in shown
    assert "far, by Sites (what is not listed is 0):\n\nSites far\n1 1\n" in shown
    assert " = " not in shown


def test_pairs_make_a_grid_with_time_running_down():
    shown = fixed("var make[p in {5, 7}, week in 1..6] integer in p * (week - 1)..p * (week - 1)")
    assert "week 5 7\n1 · ·\n2 5 7\n3 10 14\n" in shown


def test_a_roster_names_the_shift_in_each_cell():
    shown = fixed("""
        var work[nurse in {"Ann", "Bo"}, day in 1..5, shift in {"early", "late"}] binary
        constraint c[n in {"Ann", "Bo"}, d in 1..5, s in {"early", "late"}]: work[n, d, s] == (
            1 if (n == "Ann") == (s == "early") and (d, n) != (2, "Bo") else 0
        )
    """)
    assert "with shift in the cells:\n\nday Ann Bo\n1 early late\n2 early ·\n3 early late" in shown


def test_pairs_that_are_too_many_for_a_grid_get_a_row_each():
    shown = fixed(
        "var x[a in 1..40, b in 1..40] integer in (a if a == b else 0)..(a if a == b else 0)"
    )
    assert shown.endswith("a b x" + "".join(f"\n{k} {k} {k}" for k in range(1, 41)))


def test_a_wide_grid_goes_on_in_a_second_table():
    shown = fixed("var x[p in 1..16, week in 1..50] integer in 1000 * p + week..1000 * p + week")
    first, second = shown.split("\n\n")[-2:]
    assert first.splitlines()[1].startswith("1 1001 2001 ")
    assert second.splitlines()[-1].startswith("50 ")
    assert second.endswith(" 15050 16050")
    assert len(first.split()) + len(second.split()) == 51 * 18


def test_the_dust_of_a_solver_is_not_printed():
    assert (amount(29.9999999999998), amount(29.999999998)) == ("30", "29.999999998")


def test_short_lists_stay_in_line():
    assert "x: 1 = 1, 2 = 2, 3 = 3" in fixed("var x[i in 1..3] integer in i..i")
    assert "x: 1, 2, 3, 4, 5, 6, 7, 8" in fixed("var x[1..8] integer in 1..1")


def test_the_rows_of_a_sweep_cut_long_lists_of_amounts():
    text = (
        "param k = 1\nrandom r ~ normal(mean = 1, sd = 1)\nvar x[i in 1..60] integer in k * i..999"
    )
    model = tpdsl.loads(text + "\nminimize r * sum(x[i] for i in 1..60)")
    shown = " ".join(str(model.sweep("k", [2, 3], probability=0.9)).split())
    assert "x: 60 amounts Its results have every amount." in shown


@pytest.fixture(scope="module")
def result():
    return schedule().for_probability(0.95)


def test_a_frame_has_every_element_in_the_order_of_its_sets(result, tmp_path):
    result.save(tmp_path / "r.json")
    best = result.solutions[0]
    index = pd.MultiIndex.from_product([LINES, DAYS], names=["Lines", "Days"])
    make = pd.DataFrame({"make": [best.values["make"].get(key, 0.0) for key in index]}, index)
    for solution in (best, tpdsl.Result.load(tmp_path / "r.json").solutions[0]):
        pd.testing.assert_frame_equal(solution.to_frame("make"), make)
    assert best.to_frame("bill").loc[DAYS[1]].tolist() == list(best.outputs["bill"][DAYS[1],])
    assert best.to_frame("spare").to_dict("list") == {"spare": [0]}
    assert len(result.baseline.to_frame("make")) == 16
    assert schedule().evaluate(best.to_frame("make")).values["make"] == best.values["make"]
    with pytest.raises(tpdsl.InputError, match="did you mean make"):
        best.to_frame("mkae")


def test_an_index_too_large_to_save_comes_back_without_its_zeros(result, tmp_path, monkeypatch):
    monkeypatch.setattr(document, "MOST_SAVED", 9)
    result.save(tmp_path / "r.json")
    best = tpdsl.Result.load(tmp_path / "r.json").solutions[0]
    assert best.to_frame("make")["make"].to_dict() == best.values["make"]
    assert len(best.to_frame("buy")) == 8


def test_a_saved_index_is_held_to_the_limits(result, tmp_path):
    result.save(tmp_path / "r.json")
    with pytest.raises(tpdsl.InputError, match="the size of an index"):
        tpdsl.Result.load(tmp_path / "r.json", limits=tpdsl.Limits(set_size=15))
