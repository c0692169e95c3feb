import re
from dataclasses import replace

import pytest

from tests.report.answers import changed, frontier, long_points
from tpdsl.answer.records import Conflict, Step
from tpdsl.report.choices import Choices
from tpdsl.report.summary import summarise
from tpdsl.report.terminal import as_text


def worded(values, routes=None):
    solution = replace(frontier().solutions[0], values=values, routes=routes or {})
    return [str(phrase) for phrase in Choices([solution]).in_full(solution)]


def test_the_papers_example():
    assert str(frontier()).splitlines()[2:] == [
        "#  probability         target (at most)    mean      sd  choose",
        "1  0 to 0.1284         -480.43 or less     -221  228.81  take: 1, 8, 9, 10",
        "2  0.1284 to 0.4523    -480.43 to -310.11  -290  167.96  take: 2, 8, 9, 10",
        "3  0.4523 to 0.9953    -310.11 to -57.728  -299  92.785  take: 2, 5, 9, 10",
        "4  0.9953 to 0.99923   -57.728 to -16.496  -247  72.787  take: 2, 7, 10",
        "5  0.99923 to 0.99981  -16.496 to 0        -153  43.105  take: 2, 7",
        "6  0.99981 to 1        0 or more              0       0  take: none",
    ]


def test_one_question_is_set_beside_the_plain_solution():
    result = frontier([(10, 5, ["bold"]), (8, 1, ["safe"])], "maximize")
    assert str(result.for_target(6)).splitlines()[:2] == [
        "The best solution has a total of at least 6 with probability 0.9772.",
        "The plain greatest-mean solution has a total of at least 6 with probability 0.7881.",
    ]
    assert "It is also the plain greatest-mean solution." in str(result.for_probability(0.4))


@pytest.mark.parametrize("width", [60, 100, 200])
def test_following_the_changes_gives_every_solution(width):
    points = long_points(40)
    text = as_text(summarise(frontier(points), unfold=True), width)
    table = next(part for part in text.split("\n\n") if part.lstrip().startswith("#"))
    chosen, rebuilt = set(), []
    for changes, items in re.findall(r"take( changes)?: ((?:[+-]?\d+,\s+)*[+-]?\d+)", table):
        numbers = {int(item) for item in items.split(",")}
        chosen = (
            {n for n in chosen | numbers if n > 0 and -n not in numbers} if changes else numbers
        )
        rebuilt.append(sorted(chosen))
    assert rebuilt == [labels for _, _, labels in points]
    assert table.count("changes") == 38
    assert max(len(line) for line in text.splitlines() if "take" in line) <= width


def test_rows_outside_the_usual_probabilities_are_folded():
    result = frontier(long_points(40))
    below = sum(solution.probability[1] < 0.01 for solution in result.solutions)
    above = sum(solution.probability[0] > 0.999 for solution in result.solutions)
    text = str(result)
    assert f"({below} solutions for probabilities below" in text
    assert f"({above} solutions for probabilities above 0.999" in text
    assert len(re.findall(r"^ ?\d+  0", text, re.MULTILINE)) == 40 - below - above
    assert "solutions for probabilities" not in str(frontier(long_points(90), high=-6))


def test_amounts_pairs_and_awkward_labels():
    values = {"lots": {("ore",): 2, ("rail",): 1}, "does": {("Ann", 3): 1}, "x": {(): 2.5}, "y": {}}
    assert worded(values) == ["lots: ore = 2, rail = 1", "does: (Ann, 3)", "x: 2.5", "y: none"]
    assert worded({"x": {("a, b",): 1, ("none",): 1}}) == ['x: "a, b", "none"']


def test_a_route_replaces_its_variable_and_no_other():
    values = {"stop": {(3,): 1, (12,): 1}, "use": {(12, 3): 1, (1, 3): 1}}
    assert worded(values, {"route": [1, 3, 12]}) == ["route: 1 → 3 → 12", "stop: 3, 12"]
    parallel = {"use": {("b", "c", "bus"): 1, ("a", "b", "ferry"): 1}}
    assert worded(parallel, {"r": ["a", "b", "c"]}) == ["r: a → b (by ferry) → c (by bus)"]


def test_a_changed_route_shows_its_detour():
    before, after = (
        replace(frontier().solutions[0], values={}, routes={"route": stops})
        for stops in ([1, 2, 3, 4, 5, 6, 7], [1, 2, 3, 9, 5, 6, 7])
    )
    phrases = Choices([before, after]).as_change(before, after)
    assert list(map(str, phrases)) == ["route changes: … → 3 → 9 → 5 → …", "route drops: 4"]


def test_what_is_not_certain_says_so():
    stopped = frontier(status="incomplete", message="the time limit passed")
    stopped = changed(changed(stopped, 0, proven=False, gap=None), 1, proven=False, gap=3.41)
    text = str(stopped)
    assert text.startswith("The answer is incomplete: the time limit passed.")
    assert "efficient" not in text
    assert re.findall(r"(no|yes|within \S+ \S+) +take", text) == [
        "no",
        "within 3.5 (1.1%)",
        *["yes"] * 4,
    ]
    assert "not proven to be the best, but its target is within 3.5" in str(
        stopped.for_target(-400)
    )
    assert "every target is within 0.25 of the best possible" in str(frontier(gap=0.25))


def test_a_conflict_and_a_trace():
    conflict = Conflict("once", ("F1",), "crew.tpm", 11, "constraint once[f in F]: …")
    infeasible = frontier(status="infeasible", solutions=(), conflict=(conflict,))
    assert 'once["F1"]  crew.tpm:11  constraint once[f in F]: …' in str(infeasible)
    traced = frontier(steps=(Step("min", None, 0, 0, True), Step("min", -1, -173, 50, False)))
    assert str(traced).splitlines()[-1].split() == ["min", "-1", "-173", "50", "no"]
