"""Seeded models with chance constraints: on integers, on reals, and on items in bins."""

import itertools
import math
import re
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

import tpdsl
from tests.oracles import cones, real_scales
from tests.oracles.brute import Truth

NORMAL = NormalDist()
LEVELS = (0.5, 0.6, 0.9, 0.95, 0.999, 0.999999)


def on_integers(seed, count=7, risk=None):
    """A model at real scales, less the choices that break its new rows."""
    rng, case = np.random.default_rng([seed, 1]), real_scales.real_case(seed, count)
    *head, objective = case.text.splitlines()
    kept, chances = np.ones(len(case.table), bool), []
    for k in range(rng.choice([1, 1, 2, 3])):
        lines, total, means, sds = _total(rng, f"load{k}", case.table, risk)
        level = rng.choice(LEVELS)
        loads = means + NORMAL.inv_cdf(level) * sds
        # The side is just past some choice's load, or halfway to the next.
        steps = np.unique(loads)
        steps = steps[np.append(np.diff(steps) > 1e-6 * np.abs(steps).max(), True)]
        at = int(len(steps) * rng.uniform(0.3, 1))
        gap = np.append(np.diff(steps), abs(steps[-1]) + 1)[at]
        clear = loads[loads > steps[at]].min(initial=steps[at] + gap) - steps[at]
        side = float(steps[at] + clear * rng.choice([0.5, 0.05, 0.95]))
        limit, limits = repr(side), np.full(len(loads), side)
        if rng.random() < 0.2 and case.table[:, 0].max() == 1:
            big = float(10.0 ** np.ceil(np.log10(np.abs(loads).max() + 1e-30) + rng.choice([2, 5])))
            limit, limits = f"{side!r} + {big!r} * (1 - x[1])", side + big * (1 - case.table[:, 0])
        event = f"{total} <= {limit}" if rng.random() < 0.6 else f"{limit} >= {total}"
        head += [*lines, f"constraint sure{k}: prob({event}) >= {level}"]
        kept &= loads <= limits
        chances.append((limits - means, sds))
    figures = {name: getattr(case, name)[kept] for name in ("table", "means", "sds", "blur")}
    chances = [(margins[kept], sds[kept]) for margins, sds in chances]
    return replace(case, text="\n".join([*head, objective]), chances=chances, **figures)


def _total(rng, name, table, risk):
    """The lines that declare a random total, its text, and its mean and sd for each choice."""
    count, risk = table.shape[1], risk or rng.choice([*real_scales.RISKS, "alone"])
    size = 10.0 ** rng.integers(-5, 9)
    means = size * rng.integers(rng.choice([-20, 1, 1]), 60, count)
    means *= 10.0 ** (rng.integers(0, 4, count) * (rng.random() < 0.3))
    own = (np.abs(means) + size) * rng.integers(0, 9, count) / 8 * rng.choice([0.05, 1, 1])
    loadings, lines, extra = np.zeros((0, count)), [], ""
    normal = f"mean = {means.tolist()}, sd = {own.tolist()}"
    if risk == "alone":
        own, normal = 0 * own, f"mean = {means.tolist()}, sd = 0"
    elif risk == "factors":
        loadings = rng.integers(-4, 9, (1, count)) * own / 8
        lines += [f"param {name}_beta[I] = {loadings[0].tolist()}"]
        lines += [f"random {name}_f ~ normal(mean = 0, sd = 1)"]
        extra = f" + {name}_f * sum({name}_beta[i] * x[i] for i in I)"
    elif risk == "covariance":
        own, loadings = 0 * own, rng.integers(-4, 7, (count + 2, count)) * (own + size) / 8
        normal = f"mean = {means.tolist()}, cov = {(loadings.T @ loadings).tolist()}"
    elif risk == "samples":
        seen = means + (own + size) * rng.normal(size=(rng.choice([3, 12]), count))
        means = seen.mean(axis=0)
        own, loadings = 0 * own, (seen - means) / math.sqrt(len(seen) - 1)
        lines += [f"param {name}_seen[1..{len(seen)}, I] = {seen.tolist()}"]
        normal = f"samples = {name}_seen"
    lines += [f"random {name}[I] ~ normal({normal})"]
    alone = float(size * 10 * (risk == "alone" or rng.random() < 0.3))
    if alone:
        lines += [f"random {name}_base ~ normal(mean = 0, sd = {alone!r})"]
        extra += f" - {name}_base"
    variances = table**2 @ own**2 + ((table @ loadings.T) ** 2).sum(axis=1) + alone**2
    return lines, f"sum({name}[i] * x[i] for i in I){extra}", table @ means, np.sqrt(variances)


def hunt_integers(case, seed, **options):
    model = tpdsl.loads(case.text)
    if not len(case.table):
        status = model.frontier(**options).status
        return [f"it is {status}"] * (status != "infeasible"), True
    faults, is_finished = real_scales.hunt(case, seed, **options)
    for solution in model.for_probability(0.7, **options).solutions:
        x = [solution.values["x"].get((i + 1,), 0) for i in range(case.table.shape[1])]
        for found in np.flatnonzero((case.table == x).all(axis=1)):
            for k, (margins, sds) in enumerate(case.chances):
                chance = NORMAL.cdf(margins[found] / sds[found]) if sds[found] else 1
                if abs(solution.chances[f"sure{k}"][()] - chance) > 1e-6:
                    faults.append(f"sure{k} holds with {chance}, not {solution.chances}")
    return faults, is_finished


def on_reals(seed):
    """In one of three, the objective is certain."""
    rng, case = np.random.default_rng([seed, 2]), cones.draw(seed, 5, 3)
    *lines, objective = case.text.splitlines()
    width, reals, chances = len(case.mean), int((~case.integer).sum()), []
    names = [f"x{j}" for j in range(width - 1)] + ["1"]
    if rng.random() < 1 / 3:
        terms = zip((case.sign * case.scale * case.mean / case.units).tolist(), names, strict=True)
        objective = objective[:9] + " + ".join(f"{cost!r} * {name}" for cost, name in terms)
        case = replace(case, root=0 * case.root)
    anywhere = np.clip(rng.integers(0, 3, width) / 4, *case.bounds)
    for k in range(rng.choice([1, 1, 2])):
        root, randoms, costs = cones.risk(rng, reals, width)
        level, factor = rng.choice(LEVELS[1:]), 10.0 ** rng.integers(-3, 4)
        means, z = rng.integers(-4, 9, width) / 8, NORMAL.inv_cdf(level)
        means[-1] -= means @ anywhere + z * np.linalg.norm(root @ anywhere) + rng.uniform(0, 1)
        means[-1] *= rng.random() < 0.85
        parts = zip((factor / case.units).tolist(), means.tolist(), costs, names, strict=True)
        total = " + ".join(f"{w!r} * ({m!r} + {cost}) * {name}" for w, m, cost, name in parts)
        own = "\n".join([*randoms, f"constraint sure: prob({total} <= 0) >= {level}"])
        own = re.sub(r"\b(r|f\d|seen|sure)\b|\bcov(?=[\[)])", rf"\g<0>{k}", own)
        lines.append(re.sub(r"\b(f\d\d)\b", r"g\1", own))
        chances.append((means, root, z))
    return replace(case, text="\n".join([*lines, objective]), chances=tuple(chances))


def hunt_reals(case, seed, **options):
    """Below one half the oracle finds only local optima, which tpdsl must match or beat."""
    rng, model = np.random.default_rng(seed), tpdsl.loads(case.text)
    is_bounded = np.isfinite(case.bounds).all()
    try:
        for probability in (0.5, rng.choice([0.6, 0.95, 0.9999]), *[0.2] * int(is_bounded)):
            z = NORMAL.inv_cdf(probability)
            best, result = case.best(z), model.for_probability(probability, **options)
            if result.status == "incomplete":
                return [], False
            status = {math.inf: "infeasible", -math.inf: "unbounded"}.get(best, "optimal")
            assert result.status == status, (probability, result.status, best)
            if status == "infeasible":
                break
            if status == "optimal" and z < 0:
                assert case.cost(result.solutions[0], z) <= best + 1e-6 * (case.scale + abs(best))
            elif status == "optimal":
                cones.judge(case, result)
    except cones.Undecided:
        return [], False
    except AssertionError as error:
        return [f"at {probability}: {error!r}"], True
    return [], True


class Bins(NamedTuple):
    text: str
    truth: Truth


def in_bins(seed, items=6, bins=3):
    """The bins are alike, or differ in one respect."""
    rng = np.random.default_rng([seed, 3])
    means, variances = rng.integers(2, 12, items), rng.integers(0, 30, items)
    level, odd = rng.choice(LEVELS[1:5]), rng.choice(["none"] * 4 + ["room", "cost", "sd", "ban"])
    is_last, z = np.arange(bins) == rng.integers(bins), NORMAL.inv_cdf(level)
    room = (
        int((means + z * variances**0.5).max() * rng.uniform(1, 2))
        + 1
        + 5 * is_last * (odd == "room")
    )
    cost, sd = 10 - 3 * is_last * (odd == "cost"), rng.integers(3) + 2 * is_last * (odd == "sd")
    gain, is_optional = rng.integers(1, 9, items), rng.random() < 0.4
    link, side = rng.choice(
        [("", " * on[b]"), ("constraint link[i in I, b in B]: put[i, b] <= on[b]", "")]
    )
    text = f"""set I = 1..{items}
set B = 1..{bins}
param room[B] = {room.tolist()}
param gain[I] = {gain.tolist()}
random load[I] ~ normal(mean = {means.tolist()}, variance = {variances.tolist()})
random cost[B] ~ normal(mean = {cost.tolist()}, sd = {sd.tolist()})
var put[I, B] binary
var on[B] binary
constraint once[i in I]: sum(put[i, b] for b in B) {"<=" if is_optional else "=="} 1
constraint fits[b in B]: prob(sum(load[i] * put[i, b] for i in I) <= room[b]{side}) >= {level}
constraint apart[b in B]: put[1, b] + put[2, b] <= 1
{link}
{"constraint ban: put[3, 1] + put[4, 2] <= 0" * int(odd == "ban")}
minimize sum(cost[b] * on[b] for b in B) - sum(gain[i] * put[i, b] for i in I for b in B)
"""
    places = np.array(list(itertools.product(range(bins + is_optional), repeat=items)))
    put = places[:, None, :] == np.arange(bins)[:, None]
    fits = (put @ means + z * np.sqrt(put @ variances) <= room) & ~(put[..., 0] & put[..., 1])
    put = put[fits.all(axis=1) & ~((odd == "ban") & (put[:, 0, 2] | put[:, 1, 3]))]
    points = [
        (int(cost @ on - earned), int(sd**2 @ on))
        for on in map(np.array, itertools.product([0, 1], repeat=bins))
        for earned in set((put[(put.any(axis=2) <= on).all(axis=1)] @ gain).sum(axis=1))
    ]
    return Bins(text, Truth(points))


def hunt_bins(case, seed, **options):
    text, truth = case
    result = tpdsl.loads(text).frontier(**options)
    try:
        if truth.points:
            truth.check_frontier(result)
        else:
            assert result.status == "infeasible"
    except AssertionError as error:
        return [repr(error)], result.status != "incomplete"
    return [], True


FAMILIES = {
    "integers": (on_integers, hunt_integers),
    "reals": (on_reals, hunt_reals),
    "bins": (in_bins, hunt_bins),
}
