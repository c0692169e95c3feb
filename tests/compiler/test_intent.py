"""Models that run, but may not say what their authors meant."""

import pytest

import tpdsl
from tests.compiler.support import warnings

START = """set T = {"Mon", "Tue", "Wed", "Thu"}
set Towns = {"York", "Hull", "Leeds"}
set Sorted = {"ash", "elm"}
set Dates = {"2024-03-01", "2024-02-01"}
param due[Towns] = ["Wed", "Thu", "Mon"]
var x[T] binary
minimize sum(x[t] for t in T)
"""


def found(statement, code):
    diagnostics = tpdsl.check(START + statement)
    assert not [one for one in diagnostics if one.severity == "error"]
    return [
        one.place.text[one.place.column - 1 : one.place.end_column - 1]
        for one in diagnostics
        if one.code == code
    ]


@pytest.mark.parametrize(
    ("statement", "places"),
    [
        ("constraint c[t in T]: sum(x[s] for s in T if s <= t) <= 1", ["s <= t"]),
        ('set Late = {t for t in T if t >= "Wed"}', ['t >= "Wed"']),
        ('set Early = {w for w in Towns if due[w] < "Thu"}', ['due[w] < "Thu"']),
        ('set Early = {w for w in {"W10", "W2"} if w <= "W2"}', ['w <= "W2"']),
        ("param last = max(T)", ["max(T)"]),
        ("set Pairs = {(s, t) for s in T for t in T if s < t}", ["s < t"]),
        ("param n[b in Towns] = sum(1 for a in Towns if a < b)", ["a < b"]),
        ("set Pairs = {(a, b) for a in Towns for b in Towns if a < b}", []),
        ("set Pairs = {(a, b) for a in Sorted for b in Sorted if a <= b}", []),
        ("set Pairs = {(a, b) for a in Dates for b in Dates if a <= b}", []),
        ('set Early = {w for w in Towns if w < "M"}', []),
    ],
)
def test_texts_that_go_by_the_alphabet_against_their_set(statement, places):
    assert found(statement, "text-order") == places


@pytest.mark.parametrize(
    ("statement", "places"),
    [
        ("constraint c[w in Towns]: sum(x[t] for t in T) <= 1", ["w"]),
        ("constraint c[t in T]: sum(x[t] for s in T) <= 1", ["s"]),
        ("output o[t in T, w in Towns] = x[t]", ["w"]),
        ("param gap[a in Towns, b in Towns] = due[a] == due[a]", ["b"]),
        ("set Pairs = {(s, s) for s in T for t in T}", ["t"]),
        ("constraint c[t in T]: sum(x[t] for _ in T) <= 1", []),
        ("param n = sum(1 for t in T)", []),
        ("param p[t in T, w in Towns] = due[w]", []),
        ("var y[t in T] binary", []),
        ("constraint c[i in 1..1 if len(T) > 2]: sum(x[t] for t in T) <= 1", []),
        ("set Firsts = {a for (a, b) in {(1, 2)}}", []),
    ],
)
def test_an_index_that_is_not_used(statement, places):
    assert found(statement, "unused-index") == places


SWEPT = """param percent = 40
param cap = percent / 100
random g ~ normal(mean = 1, sd = 1)
var x real in 0..cap
maximize g * x
"""


def test_a_swept_param_that_nothing_reads():
    def warnings(text, data=None):
        return tpdsl.loads(text, data).sweep("percent", [40, 60], probability=0.6).warnings

    (warning,) = warnings(SWEPT, {"cap": 0.5})
    assert (warning.code, warning.place.line) == ("no-effect", 1)
    assert not warnings(SWEPT)
    assert not warnings(SWEPT + "output share = percent * x", {"cap": 0.5})


def test_weekdays_in_a_column_that_no_set_orders():
    text = 'table jobs[job]\nset Early = {j for j in jobs if jobs.day[j] <= "Tue"}'
    found = warnings(text, {"jobs": {"job": [1, 2], "day": ["Mon", "Thu"]}})
    assert '"Thu" comes before "Tue"' in found["text-order"].message
