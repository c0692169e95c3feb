"""What helps a reader to decide: the opening of a long frontier, and one answer explained."""

import re
from dataclasses import replace

import pytest
from matplotlib.figure import Figure

import tpdsl
from tests.report.answers import frontier, long_points
from tpdsl.answer.records import Variable
from tpdsl.report.summary import summarise
from tpdsl.report.terminal import as_text


def test_what_is_always_never_and_sometimes_chosen():
    points = [
        (
            mean,
            sd,
            {"open": {("A",): 1, ("BC"[n % 2],): 1}, "lots": {("ore",): 2, ("rail",): n + 1}},
        )
        for n, (mean, sd, _) in enumerate(long_points(12))
    ]
    variables = {"open": Variable(5, tuple(zip("ABCDE"))), "lots": Variable(500, ())}
    text = as_text(summarise(frontier(points, variables=variables), unfold=True))
    assert text.split("\n\n")[2].splitlines() == [
        "always      open: A",
        "            lots: ore = 2",
        "never       open: D, E",
        "            lots: 498 of the 500",
        "in dispute  open: B, C",
        "            lots: rail = 1 to 12",
    ]


def test_the_few_plans_of_the_summary_are_those_of_the_result():
    result = frontier(long_points(60))
    loss, rows = re.search(r"(?m)^ +3  (\S+) +([\d, ]+)$", str(result)).groups()
    few = result.plans(3)
    assert [result.solutions[int(row) - 1].mean for row in rows.split(",")] == [
        s.mean for s in few.solutions
    ]
    assert few.gap <= float(loss) < 1.1 * few.gap


def test_no_row_shows_a_probability_with_a_huge_exponent():
    result = frontier([(9000, 110, [0]), *long_points(30)[15:]])
    assert "e-" in as_text(summarise(result, unfold=True))
    assert "e-" not in str(result)


def test_one_answer_shows_what_differs_and_groups_pairs():
    shared = {(depot, town): 1 for depot in ("North", "South (old)") for town in range(8)}
    points = [
        (10, 5, {"go": shared | {("East", 9): 1}}),
        (12, 1, {"go": shared | {("North", 9): 1}}),
    ]
    text = " ".join(str(frontier(points).for_probability(0.9)).split())
    assert 'go: North (0, 1, 2, 3, 4, 5, 6, 7, 9), "South (old)" (0, 1,' in text
    assert "go changes: +(East, 9), -(North, 9) Changes" in text


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        ([0.09, 0.6, 0.25], "x[1] 60%, x[2] 25%, the rest 15%."),
        ([1.2, -0.4, 0.15], "x[0] 120%, x[2] 15%, x[1] -40% (a hedge), the rest 5%."),
    ],
)
def test_the_largest_risks_are_named(shares, words):
    result = frontier().for_probability(0.9)
    best = replace(
        result.solutions[0], variance_shares={"x": {(n,): s for n, s in enumerate(shares)}}
    )
    assert f"Shares of the variance: {words}" in str(replace(result, solutions=(best,)))


@pytest.mark.parametrize("width", [24, 31, 40, 57])
def test_no_number_breaks_on_a_narrow_terminal(width):
    def numbers(text):
        return sorted(re.findall(r"(?:1 - )?\d[\d.]*(?:e-?\d+)?", text))

    whole = frontier(long_points(12))
    for result in (whole, whole.for_target(1300), whole.for_shortfall(0.9)):
        parts = summarise(result, unfold=True)
        narrow = as_text(parts, width)
        assert max(map(len, narrow.splitlines())) <= width
        assert numbers(narrow) == numbers(as_text(parts, 1000))
    assert "1 - " in str(whole.for_target(1300))


def test_one_row_in_full(examples, invoke):
    invoke("run knapsack.tpm -o r.json")
    code, out, _ = invoke("show r.json --solution 4")
    assert (code, "Solution 4 of 6." in out, "take: 2, 7, 10" in out) == (0, True, True)
    assert invoke("show r.json --solution 4 --format csv")[1].count("\n") == 2
    assert invoke("show r.json --solution 7")[0] == 2


def test_an_option_that_is_given_twice(examples, invoke):
    twice = invoke(
        "run knapsack.tpm --target 1 --set budget=1 --target=-50 --set budget=9 --set 'weight[1]=2'"
    )
    once = invoke("run knapsack.tpm --target -50 --set budget=9 --set 'weight[1]=2'")
    assert twice[:2] == once[:2]
    assert (re.findall(r"warning: (.*) is given twice", twice[2]), once[2]) == (
        ["--target", "--set budget"],
        "",
    )


def test_drawing_on_your_own_axes(examples):
    figure = Figure()
    first, second, third = figure.subplots(1, 3)
    assert frontier().plot(ax=first) is figure
    assert (bool(first.lines), bool(second.lines), len(figure.axes)) == (True, False, 3)
    frontier().plot(ax=[second, third])
    assert third.get_ylabel() == "sd"
    with pytest.raises(tpdsl.InputError, match="Axes"):
        frontier().plot(ax=figure)
