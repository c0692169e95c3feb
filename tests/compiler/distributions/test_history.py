"""Histories that are not what they seem, beside honest ones that must get no warning."""

import numpy as np
import pandas as pd
import pytest

from tests.compiler.support import problem, warnings

MODEL = """set Days
set S
param price[Days, S]
random g[S] ~ normal(samples = returns(price))
var x[S] binary
maximize sum(g[s] * x[s] for s in S)"""
DIRECT = MODEL.replace("returns(price)", "price")


def prices(dates=None, sd=0.02, seed=0):
    dates = pd.bdate_range("2024-01-01", periods=60) if dates is None else pd.DatetimeIndex(dates)
    moves = np.random.default_rng(seed).normal(0, sd, (len(dates), 3))
    return pd.DataFrame(50 * np.exp(moves.cumsum(0)), dates.rename("Date"), ["Ash", "Elm", "Oak"])


def said(frame, model=MODEL):
    return warnings(model, {"price": frame})


def steps(start, count, frequency):
    return pd.date_range(start, periods=count, freq=frequency)


@pytest.mark.parametrize("frequency", ["B", "D", "W", "MS", "ME", "BME", "QE", "YE", "h"])
def test_honest_histories(frequency):
    for seed in range(10):
        history = prices(steps("1990-01-01", 12 + 9 * seed, frequency), 0.015 * (1 + seed), seed)
        assert not said(history)
        assert not said(1 + history.pct_change()[1:], DIRECT)


def test_holidays_and_nights_are_no_uneven_dates():
    days = pd.bdate_range("2024-01-01", periods=80)
    assert not said(prices(days.delete([3, 20, 21, 40, 41, 42, 43, 44, 45])))
    hours = steps("2024-01-01", 400, "h")
    assert not said(prices(hours[(hours.hour > 8) & (hours.hour < 17) & (hours.day_of_week < 5)]))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("2010-01-01", 6, "YS"), ("2016-01-01", 30, "MS")),
        (("1980-01-01", 30, "YS"), ("2010-01-01", 6, "MS")),
        (("2020-01-01", 8, "W"), ("2020-03-02", 40, "B")),
        (("2020-01-01", 30, "MS"), ("2022-07-01", 6, "QS")),
    ],
)
def test_a_frequency_that_changes(first, second):
    history = prices(steps(*first).append(steps(*second)))
    assert "uneven-dates" in said(history)
    assert "uneven-dates" in said(history[::-1])
    assert "uneven-dates" in said(history.pct_change()[1:], DIRECT)


def test_a_missing_stretch_matters_only_between_prices():
    history = prices(steps("2020-01-01", 40, "MS").delete([10, 11]))
    assert '"2020-10-01" and "2021-01-01"' in said(history)["uneven-dates"].message
    assert not said(history.pct_change()[1:], DIRECT)


@pytest.mark.parametrize("factor", [1 / 2, 2 / 3, 1 / 4, 10, 100])
@pytest.mark.parametrize("rows", [slice(30, None), slice(30, 31)])
def test_a_split_or_a_slip(factor, rows):
    history = prices()
    history.iloc[rows, 2] *= factor
    assert '"Oak"] is' in said(history)["price-jump"].message


def test_prices_where_returns_are_meant():
    assert "returns(price)" in said(prices(), DIRECT)["prices-as-samples"].hint
    assert "leave out" in said(1 + prices().pct_change())["prices-as-samples"].hint
    assert not said(prices(sd=0.004) / 50)


@pytest.mark.parametrize("tickers", [["Days", "Price", "S"], ["Ash", "DATE", "Oak"]])
def test_tickers_that_are_named_like_other_things(tickers):
    history = prices().set_axis(tickers, axis=1)
    assert not said(history)
    assert (
        problem(MODEL, {"price": history}).means == problem(MODEL, {"price": prices()}).means
    ).all()


def test_the_year_and_the_month_beside_the_date_are_no_assets():
    history = prices().assign(Year=2024, Month=prices().index.month)
    assert problem(MODEL, {"price": history}).width == 3


@pytest.mark.parametrize("model", [MODEL, DIRECT])
@pytest.mark.parametrize(
    ("heading", "position", "numbers"),
    [
        ("X", 0, range(1, 61)),
        ("Unnamed: 0", 1, range(0, 120, 2)),
        ("Nr", 4, range(60, 0, -1)),
        ("seq", 2, np.random.default_rng(0).permutation(60) + 500),
    ],
)
@pytest.mark.parametrize("has_index", [False, True])
def test_row_numbers_are_no_asset(model, heading, position, numbers, has_index, tmp_path):
    history = prices().round(2)
    frame = history.reset_index()
    frame.insert(position, heading, list(numbers))
    frame.to_csv(file := tmp_path / "p.csv", index=has_index)
    assert (
        problem(model, {"price": file}).fingerprint()
        == problem(model, {"price": history}).fingerprint()
    )


def test_years_after_row_numbers_label_the_rows(tmp_path):
    history = prices()[:12].round(2).set_axis(pd.Index(range(2023, 2011, -1), name="Year"))
    history.reset_index().to_csv(file := tmp_path / "p.csv")
    assert (
        problem(MODEL, {"price": file}).fingerprint()
        == problem(MODEL, {"price": history}).fingerprint()
    )


@pytest.mark.parametrize("word", ["ND", "Bank holiday", "n.a.", "..", "—"])
def test_a_word_in_a_history_is_a_gap(word):
    worded, empty = prices().astype(object), prices()
    worded.iloc[[0, 7]], empty.iloc[[0, 7]] = word, np.nan
    assert (
        problem(MODEL, {"price": worded}).fingerprint()
        == problem(MODEL, {"price": empty}).fingerprint()
    )
    assert "incomplete-samples" in said(worded)
    assert word == "ND" or word in said(worded)["missing-code"].message


@pytest.mark.parametrize(
    "numbers",
    [
        lambda dates: dates.strftime("%Y%m%d").astype(int),
        lambda dates: (dates - pd.Timestamp("1970-01-01")).days * 86400,
        lambda dates: (dates - pd.Timestamp("1899-12-30")).days,
        lambda dates: 1 + np.arange(len(dates)) % 20,
    ],
)
def test_a_copy_of_the_dates_or_a_counter_among_the_assets(numbers):
    frame = prices()
    frame["Stamp"] = numbers(frame.index)
    assert "Stamp" in said(frame)["guessed-labels"].message


def test_one_column_of_prices_among_returns():
    frame = prices(steps("2024-01-01", 200, "B"))
    mixed = frame.pct_change().assign(Oak=frame["Oak"])[1:]
    assert list(said(mixed, DIRECT)) == ["prices-as-samples"]
