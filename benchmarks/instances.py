"""Seeded instances as CSV files, in the layout of the public ones whose names they take."""

import itertools
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.random import Generator


def write_csv(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    path.write_text(header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def grid_arcs(size: int) -> list[tuple[int, int]]:
    """About `size` arcs, both ways along the links of a square grid."""
    side = round((size / 4) ** 0.5 + 0.5)
    links = [(n, n + 1) for n in range(side * side) if (n + 1) % side]
    links += [(n, n + side) for n in range(side * (side - 1))]
    return links + [(head, tail) for tail, head in links]


def projects(stem: Path, size: int, rng: Generator) -> None:
    rows = ((k, *rng.integers(1, 301, 3)) for k in range(1, size + 1))
    write_csv(stem.with_suffix(".csv"), "project,price,profit,variance", rows)


def loading(stem: Path, size: int, rng: Generator) -> None:
    means = rng.integers(1, 101, size)
    rows = zip(range(1, size + 1), means + 10, means, rng.integers(1, 101, size), strict=True)
    write_csv(stem.with_suffix(".csv"), "item,profit,mean,variance", rows)


def servers(stem: Path, size: int, rng: Generator) -> None:
    means = rng.exponential(3.3, size)
    rows = zip(range(1, size + 1), means, means**2, strict=True)
    write_csv(stem.with_suffix(".csv"), "item,mean,variance", rows)


def resources(stem: Path, size: int, rng: Generator) -> None:
    """Each of ten resources is used by about a sixth of the items, and holds their mean use."""
    profits = enumerate(rng.integers(1, 1001, size), 1)
    write_csv(Path(f"{stem}-items.csv"), "item,profit", profits)
    means = rng.integers(1, 101, (10, size)) * (rng.random((10, size)) < 1 / 6)
    sds = (means * rng.uniform(0.05, 1, means.shape)).round(2)
    write_csv(Path(f"{stem}-limits.csv"), "resource,capacity", enumerate(means.sum(axis=1), 1))
    uses = ((r + 1, i + 1, means[r, i], sds[r, i]) for r, i in np.argwhere(means))
    write_csv(Path(f"{stem}-uses.csv"), "resource,item,mean,sd", uses)


def volatility(stem: Path, size: int, rng: Generator) -> None:
    """The assets share a market factor, and the riskier ones tend to gain more."""
    weeks = rng.normal(size=(100, 1)) * rng.uniform(0.3, 0.8, size) + rng.normal(size=(100, size))
    sds = rng.lognormal(-1.1, 0.45, size)
    cov = (np.corrcoef(weeks.T) * np.outer(sds, sds)).round(10)
    means = (sds * rng.uniform(0.03, 0.27, size)).round(6)
    write_csv(Path(f"{stem}-assets.csv"), "asset,mean", enumerate(means, 1))
    pairs = itertools.combinations_with_replacement(range(size), 2)
    write_csv(Path(f"{stem}-pairs.csv"), "a,b,cov", ((a + 1, b + 1, cov[a, b]) for a, b in pairs))


def assignment(stem: Path, size: int, rng: Generator) -> None:
    pairs = itertools.product(range(1, size + 1), repeat=2)
    rows = ((*pair, *rng.integers(0, 20, 2)) for pair in pairs)
    write_csv(stem.with_suffix(".csv"), "worker,job,mean,variance", rows)


def portfolio(stem: Path, size: int, rng: Generator) -> None:
    """Correlations from 290 weeks of a market factor and noise."""
    weeks = rng.normal(size=(290, 1)) * rng.uniform(0.3, 1.1, size) + rng.normal(size=(290, size))
    corr, means = np.corrcoef(weeks.T).round(6), rng.normal(0.003, 0.002, size).round(6)
    rows = zip(itertools.count(1), means, rng.uniform(0.025, 0.06, size).round(6))
    write_csv(Path(f"{stem}-assets.csv"), "asset,mean,sd", rows)
    pairs = ((a + 1, b + 1, corr[a, b]) for a, b in itertools.combinations(range(size), 2))
    write_csv(Path(f"{stem}-pairs.csv"), "a,b,corr", pairs)


def stocks(stem: Path, size: int, rng: Generator) -> None:
    """250 days of a market, five lesser factors and each stock's own noise."""
    market = np.outer(rng.normal(0.0004, 0.01, 250), rng.normal(1, 0.3, size))
    others = rng.normal(size=(250, 5)) @ rng.normal(0, 0.004, (5, size))
    daily = (market + others + rng.normal(size=(250, size)) * rng.uniform(0.01, 0.03, size)).round(
        6
    )
    header = ",".join(["day", *(f"S{number}" for number in range(size))])
    write_csv(stem.with_suffix(".csv"), header, ((n, *row) for n, row in enumerate(daily, 1)))


def prices(stem: Path, size: int, rng: Generator) -> None:
    """100 stocks that share a market factor have a price on each of `size` weekdays."""
    gains = rng.normal(0.0004, 0.01, (size, 100)) + rng.normal(0, 0.008, (size, 1))
    days = np.busday_offset("2000-01-03", np.arange(size))
    closes = (100 * np.cumprod(1 + gains, axis=0)).round(4)
    header = ",".join(["Date", *(f"S{number}" for number in range(100))])
    rows = ((day, *row) for day, row in zip(days, closes, strict=True))
    write_csv(stem.with_suffix(".csv"), header, rows)


def exposures(stem: Path, size: int, rng: Generator) -> None:
    """A market and 19 lesser factors."""
    means, sds = rng.normal(0.06, 0.02, size).round(5), rng.uniform(0.15, 0.4, size).round(5)
    write_csv(Path(f"{stem}-assets.csv"), "asset,mean,sd", zip(itertools.count(1), means, sds))
    betas = np.c_[rng.normal(0.15, 0.04, size), rng.normal(0, 0.03, (size, 19))].round(5)
    header = ",".join(["asset", *(f"F{number}" for number in range(20))])
    write_csv(Path(f"{stem}-beta.csv"), header, ((n, *row) for n, row in enumerate(betas, 1)))


def roads(stem: Path, size: int, rng: Generator) -> None:
    arcs = np.array(grid_arcs(size))
    means = rng.uniform(20, 120, len(arcs)).round(3)
    variances = (means * rng.lognormal(1, 1.2, len(arcs))).round(3)
    rows = zip(*arcs.T, means, means, variances, strict=True)
    write_csv(stem.with_suffix(".csv"), "From,To,Length,Cost,Var", rows)


def streets(stem: Path, size: int, rng: Generator) -> None:
    """24 hourly times for each arc, with a rush hour that all share."""
    arcs, rush = grid_arcs(size), 1 + np.sin(np.arange(24) * np.pi / 12)
    shape = len(arcs), 1
    slowing = 1 + rng.uniform(0, 0.5, shape) * rush + rng.exponential(0.2, (len(arcs), 24))
    times = (rng.uniform(10, 60, shape) * slowing).round().astype(int)
    header = ",".join(["source,sink", *(f"h{hour}" for hour in range(24))])
    write_csv(stem.with_suffix(".csv"), header, np.column_stack([arcs, times]))


def towns(stem: Path, size: int, rng: Generator) -> None:
    places = rng.uniform(0, 1000, (size, 2))
    rows = []
    for a, b in itertools.combinations(range(size), 2):
        length = round(np.linalg.norm(places[a] - places[b]))
        rows.append((a, b, length, round((length * rng.uniform(0.05, 0.35)) ** 2)))
    write_csv(stem.with_suffix(".csv"), "a,b,mean,variance", rows)
