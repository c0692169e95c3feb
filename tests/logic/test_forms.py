"""What each form means, what it is lowered to, and when it is refused."""

from statistics import NormalDist

import pytest

import tpdsl
from tests.compiler.support import error, problem, values, warnings
from tpdsl.logic.lowering import lowered
from tpdsl.solvers.chain import Choice, describe

Z = NormalDist().inv_cdf(0.9)
DAYS = 'set Days = {"Mon", "Tue", "Wed", "Thu"}\n'
XY = "random r ~ normal(mean = 2, sd = 1)\nvar x real in -4..6\nvar y real in 0..9\nvar b binary\n"


def best(text, probability=0.9, **options):
    result = tpdsl.loads(text).for_probability(probability, **options)
    assert result.status == "optimal"
    return result.solutions[0]


def plain(text):
    source = problem(text)
    return lowered(source).problem


def added_binaries(text):
    return int(plain(text).binary.sum()) - 1


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("position(k, Days)", [1, 2, 3, 4]),
        ("k == first(Days)", [1, 0, 0, 0]),
        ("k == last(Days)", [0, 0, 0, 1]),
        ("position(prev(k, Days), Days) if k != first(Days) else 9", [9, 1, 2, 3]),
        ('k != last(Days) and next(k, Days) == "Wed"', [0, 1, 0, 0]),
        ('(k == "Mon") => (k == "Tue")', [0, 1, 1, 1]),
        ('(k == "Mon") <=> (k == "Tue")', [0, 0, 1, 1]),
        ("all(position(k, Days) > n for n in 1..2) + 2 * any(n > 0 for n in 1..0)", [0, 0, 1, 1]),
        ("piecewise(position(k, Days), [0, 2, 2, 4], [0, 8, 1, 2])", [4, 1, 1.5, 2]),
    ],
)
def test_forms_on_data(formula, expected):
    assert list(values(DAYS, "Days", formula).values()) == expected


def test_the_order_of_dates_and_of_pairs():
    dates = 'set Days = {"2026-01-30", "2026-02-02", "2026-02-03"}'
    steps = values(dates, "Days", '0 if k == last(Days) else next(k, Days) == "2026-02-03"')
    assert list(steps.values()) == [0, 1, 0]
    pairs = values("set Pairs = {(2, 1), (1, 2)}", "Pairs", "position(k, Pairs)")
    assert pairs == {(2, 1): 1, (1, 2): 2}


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ('prev("Mon", Days)', "first"),
        ('next("Thu", Days)', "last"),
        ('position("Fri", Days)', '"Fri"'),
        ("first(Days - Days)", "empty"),
    ],
)
def test_a_step_past_an_end_is_an_error_at_its_place(formula, words):
    fault = error(f"{DAYS}param p = {formula}")
    assert fault.place.line == 2
    assert words in fault.message


def test_no_new_word_is_reserved():
    words = ["let", "all", "any", "next", "prev", "first", "last", "sd", "mean", "piecewise"]
    text = "".join(f"param {word} = {n}\n" for n, word in enumerate(words))
    assert values(text, "1..1", " + ".join(words)) == {1: 45}


@pytest.mark.parametrize(
    "rest",
    [
        "minimize r * y + abs(x - 1) + max(x, y, 2) - min(x, 3)",
        "constraint c: abs(x) + max(x - y, 0) <= 3\nmaximize r * x",
        "minimize r * y + piecewise(x, [-4, 0, 2, 6], [4, 0, 1, 9])",
        "maximize r * y + piecewise(x, [-4, 0, 6], [-8, 0, 3]) + b * x",
        "minimize r * max(0, x - 1)",
        "constraint c: x > 0 => b\nminimize r * x + b",
    ],
)
def test_a_convex_use_adds_no_binary(rest):
    assert added_binaries(XY + rest) == 0


def test_equal_terms_share_a_helper():
    once = plain(f"{XY}maximize r * y + abs(x - y)")
    again = f"{XY}let gap = abs(y - x)\nconstraint c: gap >= 1\nmaximize r * y + gap + abs(x - y)"
    assert plain(again).width == once.width


def test_a_choice_of_two_comparisons_takes_one_binary():
    assert added_binaries(f"{XY}constraint c: x + 1 <= y or y + 2 <= x\nminimize r * x") == 1


def test_a_let_is_grounded_once():
    """Each name is used twice by the next, so that written out there would be 2^40 terms."""
    lets = "".join(f"let a{n + 1} = (a{n} + a{n}) / 2\n" for n in range(40))
    assert best(f"{XY}let a0 = r * x\n{lets}minimize a40").mean == pytest.approx(-8)


@pytest.mark.parametrize(
    ("rows", "most"),
    [
        ("", 1000),
        ("constraint room: 2 * make + other <= 80", 40),
        ("constraint a: make <= other\nconstraint b: other <= 7", 7),
    ],
)
def test_the_big_m_is_the_tightest_that_the_rows_give(rows, most):
    text = f"var make real in 0..1000\nvar other real in 0..inf\nvar work binary\n{rows}\n"
    rows = plain(text + "constraint c: make > 0 => work\nminimize work").linear.rows
    assert rows.matrix.dense()[-1].tolist() == pytest.approx([1, 0, -most])


def test_slack_in_a_helper_cannot_hedge():
    """If `abs` were only bounded below, 5 would cancel the risk at no cost."""
    text = "random r ~ normal(mean = 0, sd = 1)\nvar x real in -1..2\nminimize r * (abs(x) - 5)"
    assert best(text).sd == pytest.approx(3)


def test_slack_in_a_helper_adds_no_welcome_variance():
    text = "random r ~ normal(mean = 1, sd = 9)\nvar x real in -5..5\nconstraint c: -1 <= x <= 2\n"
    assert best(text + "minimize r * max(x, 0)", 0.1).sd == pytest.approx(18)


@pytest.mark.parametrize(("sense", "cost"), [("minimize", 80), ("maximize", 100)])
def test_either_side_of_a_jump_may_be_taken(sense, cost):
    text = "random r ~ normal(mean = 1, sd = 0.1)\nvar x real in 10..10\n"
    model = tpdsl.loads(text + f"{sense} r * piecewise(x, [0, 10, 10, 20], [0, 100, 80, 160])")
    assert model.for_probability(0.9).solutions[0].mean == pytest.approx(cost)
    assert model.evaluate({"x": 10}).mean == pytest.approx(cost)


def test_piecewise_keeps_its_amount_between_the_points_of_a_table():
    text = "table bands[band]\nrandom r ~ normal(mean = 1, sd = 0)\nvar x real\n"
    bands = {"bands": {"band": ["low", "mid", "top"], "x": [1, 3, 7], "y": [2, 8, 9]}}
    model = tpdsl.loads(text + "maximize x + r * piecewise(x, bands.x, bands.y)", bands)
    assert model.for_probability(0.9).solutions[0].mean == pytest.approx(16)
    (broken,) = model.evaluate({"x": 8}).violations
    assert "outside its xs" in str(broken)


def test_a_limit_on_an_sd_and_a_mean():
    text = f"{XY}random s ~ normal(mean = 1, sd = 2)\n"
    text += "constraint calm: sd(r * x + s * y) <= 2 + 3 * b\n"
    solution = best(text + "constraint c: mean(r * x + s) <= 7\nmaximize x + y - b / 10")
    assert solution.values["x"][()] == pytest.approx(3)
    assert solution.values["y"][()] == pytest.approx(2)
    assert not solution.chances


def test_a_binary_times_an_expression_with_randoms():
    solution = best(f"{XY}constraint c: y <= 5\nmaximize b * (r * y - 3) - y / 10")
    assert solution.target[0] == pytest.approx((2 - Z) * 5 - 3.5)


@pytest.mark.parametrize(
    ("rest", "code", "words"),
    [
        ("var z real in 0..inf\nconstraint c: z > 0 => b", "missing-bound", "upper bound on z"),
        ("var z real\nconstraint c: b => z >= 1", "missing-bound", "lower bound on z"),
        ("var z real in 0..inf\nconstraint c: abs(z - x) >= 1", "missing-bound", "on z"),
        ("constraint c: y == 0 or 1", "bad-condition", "the number 1"),
        ("param least = 5\nconstraint c: y == 0 or least", "bad-condition", "the number 5"),
        ("constraint c: x > 1", "strict-on-reals", "`x > 1`"),
        ("constraint c: x != y", "strict-on-reals", "x - y"),
        ("constraint c: x >= 1 => b", "strict-on-reals", "`x < 1`"),
        ("constraint c: piecewise(x, [2, 1], [0, 1]) <= 1", "bad-points", ""),
        ("constraint c: piecewise(x, [1, 2], [0]) <= 1", "bad-points", ""),
        ("constraint c: piecewise(x, [1, 1, 1], [0, 1, 2]) <= 1", "bad-points", ""),
    ],
)
def test_refusals_name_their_place_and_cause(rest, code, words):
    fault = error(XY + rest)
    assert (fault.code, fault.place.line) == (code, (XY + rest).count("\n") + 1)
    assert words in fault.message


def test_a_fixed_charge_may_be_minimised_and_not_maximised():
    assert best(f"{XY}constraint c: y >= 2 * b\nminimize 5 * (y > 0) - r * b").mean == 0
    assert error(f"{XY}maximize 5 * (y > 0) - r * y").code == "strict-on-reals"


def test_a_buy_in_rule_takes_the_route_of_the_rows_written_by_hand():
    start = """set A = 1..30
    param c[i in A, j in A] = 1 if i == j else 0.3
    random gain[a in A] ~ normal(mean = a / 30, sd = 1 + a / 9, corr = c)
    var w[A] real in 0..1
    constraint all: sum(w[a] for a in A) == 1
    maximize sum(gain[a] * w[a] for a in A)
    """
    ruled = start + "constraint c[a in A]: w[a] == 0 or w[a] >= 0.05"
    by_hand = start + "var h[A] binary\nconstraint low[a in A]: w[a] >= 0.05 * h[a]\n"
    by_hand += "constraint high[a in A]: w[a] <= h[a]"
    assert describe(problem(ruled), Choice())[1:] == describe(problem(by_hand), Choice())
    ours, theirs = plain(ruled), problem(by_hand)
    assert ours.width == theirs.width
    assert best(ruled).target[0] == pytest.approx(best(by_hand).target[0], rel=1e-7)


def test_a_strict_side_that_only_the_variance_asks_for_is_checked():
    text = "random fx ~ normal(mean = 1, sd = 0.1)\nvar q real in 90..300\n"
    discount = best(text + "minimize fx * (10 * q - 2 * q * (q >= 100))")
    assert discount.target[0] == pytest.approx(800 + Z * 80)
    text = "random setup ~ normal(mean = 5, sd = 5)\nvar x real in 0..9\n"
    text += "minimize setup * (x > 0) + x"
    assert best(text, 0.3).mean == 0
    with pytest.raises(tpdsl.SolverError, match="`x > 0` to hold strictly"):
        best(text, 0.1)
    with pytest.raises(tpdsl.InputError, match="strictly"):
        tpdsl.loads(text).to_pyomo(variance="max")


def test_a_piecewise_that_rules_out_0_gets_a_warning():
    text = f"{XY}minimize r * b * piecewise(y, [2, 5, 9], [5, 9, 12])"
    assert "rules out 0" in warnings(text)["bad-points"].message
    assert not warnings(text.replace("0..9", "2..9"))


def test_an_export_warns_of_a_huge_big_m(caplog):
    text = "var x real in 0..{}\nvar b binary\nconstraint set_up: x > 0 => b\nminimize b - x"
    tpdsl.loads(text.format(100)).to_pyomo()
    assert not caplog.text
    tpdsl.loads(text.format(1e9)).to_pyomo()
    assert "set_up becomes rows with a big M of 1e+09" in caplog.text


@pytest.mark.parametrize(
    ("members", "is_warned"),
    [
        ("Apr Aug Jul Jun", True),
        ("Fri Mon Thu Tue", True),
        ("Nov Dec Jan Feb", False),
        ("Sun Mon Tue", False),
        ("York Hull Leeds", False),
    ],
)
def test_months_and_weekdays_that_a_file_has_sorted(members, is_warned):
    found = warnings("set S\nparam p = first(S)", {"S": members.split()})
    assert ("dates-out-of-order" in found) == is_warned
