"""Amounts as the table prints them."""

import re
from dataclasses import replace

import numpy as np
import pytest

import tpdsl
from tpdsl.report.choices import Choices
from tpdsl.report.numbers import amount

MODEL = """set S = {"A", "B", "C", "D"}
param mu[S]
param total
random g[S] ~ normal(mean = mu, sd = [0.2, 0.1, 0.15, 0.05])
var w[S] real in 0..total
constraint invested: sum(w[s] for s in S) == total
constraint floor: prob(sum(g[s] * w[s] for s in S) >= -0.02 * total) >= 0.95
maximize sum(g[s] * w[s] for s in S)
"""


@pytest.mark.parametrize("total", [1e-3, 1, 777, 2.5e4, 2.5e6, 3e9, 4e12])
def test_printed_amounts_can_be_typed_back(total):
    mu = np.random.default_rng(int(total)).uniform(0.07, 0.12, 4)
    model = tpdsl.loads(MODEL, {"mu": mu, "total": total})
    printed = re.findall(
        r"([A-D]) = ([\d.e-]+)", str(model.for_probability(0.6)).split("greatest-mean  ")[0]
    )
    assert model.evaluate({"w": {label: float(text) for label, text in printed}}).feasible


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1 / 3, "0.3333333"),
        (2500000 / 3, "833333.3333"),
        (0.99999996, "0.99999996"),
        (0.1 + 0.2, "0.3"),
        (500000.00000000006, "500000"),
    ],
)
def test_digits(value, text):
    assert amount(value) == text


def test_amounts_that_print_alike_have_not_changed():
    one = tpdsl.loads(MODEL, {"mu": [0.1] * 4, "total": 1}).for_probability(0.9).solutions[0]
    before = replace(one, values={"w": {("A",): 0.08, ("B",): 0.5}, "v": {(): 0.3}})
    after = replace(one, values={"w": {("A",): 0.08 + 2e-17, ("B",): 0.6}, "v": {(): 0.1 + 0.2}})
    assert list(map(str, Choices([before, after]).as_change(before, after))) == [
        "w changes: B = 0.5 → 0.6"
    ]
