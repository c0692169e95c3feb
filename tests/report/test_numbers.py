import math

import pytest
from scipy.stats import norm

from tpdsl.report.numbers import chance, distinct_chances, distinct_numbers, number


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-0.0, "0"),
        (228.81215, "228.81"),
        (1234567.8, "1234568"),
        (99999.7, "100000"),
        (3e-9, "3e-9"),
        (2e18, "2e18"),
    ],
)
def test_number(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("z", "text"),
    [
        (-math.inf, "0"),
        (0, "0.5"),
        (norm.ppf(0.95), "0.95"),
        (4, "0.999968"),
        (7, "1 - 1.3e-12"),
        (math.inf, "1"),
    ],
)
def test_chance(z, text):
    assert chance(z) == text


@pytest.mark.parametrize("z", [-5, -12, -36.9, -37.1, -50, -1000])
def test_far_tails_agree_with_scipy(z):
    mantissa, exponent = chance(z, 8).split("e")
    logarithm = math.log10(float(mantissa)) + int(exponent)
    assert logarithm == pytest.approx(norm.logcdf(z) / math.log(10), abs=1e-5)


def test_different_values_never_read_the_same():
    quantiles = [-1e200, -1e9, -2e9, -60, -60.00001, -9, 0, 1e-7, 0.3, 0.300001, 9, 9.0001, 400]
    assert len(set(distinct_chances(quantiles).values())) == len(quantiles)
    assert list(distinct_numbers([1000.001, 1000.002, 7.123456]).values()) == [
        "7.1235",
        "1000.001",
        "1000.002",
    ]
