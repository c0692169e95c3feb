"""Seeded models with expected shortages and joint chances, and an oracle that shares no code.

A sum is a matrix: its entry (r, c) weighs random r times variable c, and the last of each is 1.
The oracle enumerates the integers. For reals it runs SciPy's SLSQP, whose solutions no answer may
be worse than. Every answer is valued and checked afresh.
"""

import itertools
import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy import optimize, special, stats

import tpdsl

PROMISED = 1e-4


@dataclass
class Case:
    family: tuple
    means: np.ndarray  # of the randoms
    covariance: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    cost: np.ndarray = None
    priced: list = field(default_factory=list)  # (price, function, sum)
    capped: list = field(default_factory=list)  # ([sums], limit on their total shortage)
    joints: list = field(default_factory=list)  # ([(sum, low, high)], level)
    budget: tuple = None
    sign: int = 1

    @property
    def text(self):
        count = len(self.means)
        sds = np.sqrt(self.covariance.diagonal())
        is_tied = (self.covariance != np.diag(sds**2)).any()
        spread = f"cov = {self.covariance.tolist()}" if is_tied else f"sd = {sds.tolist()}"
        lines = [f"random r[0..{count - 1}] ~ normal(mean = {self.means.tolist()}, {spread})"]
        for at, (upper, whole) in enumerate(zip(self.upper, self.integer, strict=True)):
            lines.append(f"var x{at} {'integer' if whole else 'real'} in 0..{upper}")
        if self.budget:
            terms = " + ".join(f"{weight} * x{at}" for at, weight in enumerate(self.budget[0]))
            lines.append(f"constraint budget: {terms} <= {self.budget[1]}")
        for at, (sums, limit) in enumerate(self.capped):
            total = " + ".join(f"mean(max({_written(each)}, 0))" for each in sums)
            lines.append(f"constraint fill{at}: {total} <= {limit}")
        for at, (parts, level) in enumerate(self.joints):
            event = " and ".join(
                f"{low} <= " * (low > -math.inf) + f"{_written(each)} <= {high}"
                for each, low, high in parts
            )
            lines.append(f"constraint sure{at}: prob({event}) >= {level}")
        forms = {"max": "max(0, {})", "min": "-min(0, {})", "abs": "abs({})"}
        terms = [f"{p} * mean({forms[kind].format(_written(e))})" for p, kind, e in self.priced]
        total = " + ".join([_written(self.cost), *terms])
        return "\n".join([*lines, f"minimize {total}" if self.sign > 0 else f"maximize -({total})"])

    def moments(self, sums, x):
        weights = np.array([each @ np.append(x, 1.0) for each in sums])
        spread = weights[:, :-1] @ self.covariance @ weights[:, :-1].T
        return weights @ np.append(self.means, 1.0), spread

    def expected(self, kind, each, x):
        """From the mean of the folded normal."""
        (mean,), ((variance,),) = self.moments([each], x)
        size = abs(mean)
        if variance > 1e-30 * mean**2:
            size = mean * math.erf(mean / math.sqrt(2 * variance))
            size += math.sqrt(2 * variance / math.pi) * math.exp(-(mean**2) / (2 * variance))
        return {"abs": size, "max": (size + mean) / 2, "min": (size - mean) / 2}[kind]

    def figures(self, x):
        (mean,), ((variance,),) = self.moments([self.cost], x)
        mean += sum(price * self.expected(kind, each, x) for price, kind, each in self.priced)
        return mean, math.sqrt(max(variance, 0.0))

    def chance(self, parts, x):
        sums, lows, highs = zip(*parts, strict=True)
        means, spread = self.moments(sums, x)
        return box_chance(np.array(lows) - means, np.array(highs) - means, spread)

    def rooms(self, x, spare=0.0):
        """Each constraint's slack, as a share of its limit or as a probability."""
        rooms = [1 - self.budget[0] @ x / self.budget[1]] if self.budget else []
        rooms += [
            1 - sum(self.expected("max", each, x) for each in sums) / limit
            for sums, limit in self.capped
        ]
        return np.array(rooms + [self.chance(p, x) - level - spare for p, level in self.joints])


def _written(matrix):
    rows, columns = matrix.shape
    terms = [
        f"{matrix[r, c]}" + f" * r[{r}]" * (r < rows - 1) + f" * x{c}" * (c < columns - 1)
        for r, c in np.argwhere(matrix).tolist()
    ]
    return f"({' + '.join(terms) or 0})"


@cache
def _sobol(dimensions):
    return stats.qmc.Sobol(max(dimensions, 1), seed=1).random_base2(13).T


def box_chance(lows, highs, spread):
    """By nested conditioning on fixed Sobol points, so that it is smooth. It errs by about 1e-6."""
    is_certain = (
        spread.diagonal() <= 1e-20 * np.minimum(np.abs(lows), np.abs(highs)).clip(1e-9) ** 2
    )
    if ((lows > 1e-9) | (highs < -1e-9))[is_certain].any():
        return 0.0
    lows, highs, spread = lows[~is_certain], highs[~is_certain], spread[~is_certain][:, ~is_certain]
    factor = np.linalg.cholesky(spread + 1e-13 * np.diag(spread.diagonal()))
    points, draws, chance = _sobol(len(lows)), [], 1.0
    for at, row in enumerate(factor):
        centre = sum(weight * draw for weight, draw in zip(row, draws, strict=False))
        below, above = (special.ndtr((end[at] - centre) / row[at]) for end in (lows, highs))
        draws.append(special.ndtri(np.clip(below + points[at] * (above - below), 1e-16, 1 - 1e-16)))
        chance = chance * (above - below)
    return float(np.mean(chance))


def _start(rng, kind, count):
    """Each variable has three randoms of its own, and the last few are free for constants."""
    integer = {"integers": [True] * count, "reals": [False] * count}.get(kind)
    integer = np.array(integer or [at < count // 2 for at in range(count)])
    unit = 1.0 if integer.any() else 10.0 ** rng.integers(-2, 5)
    steps = int(rng.choice([1, 1, 3])) if integer.any() and count > 3 else 6
    upper = np.where(integer, steps if kind == "integers" else min(steps, 2), steps * unit)
    size = 3 * count + 4
    sds, correlations = rng.uniform(0.05, 0.3, size).round(3), np.eye(size)
    if is_tied := rng.random() < 0.4:
        loadings = rng.uniform(-0.4, 0.9, size).round(2)
        correlations = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    family = kind, "correlated" if is_tied else "independent"
    case = Case(family, np.ones(size), correlations * np.outer(sds, sds), upper, integer)
    case.sign = int(rng.choice([1, -1]))
    return case, steps * unit


def _sum(case, weights=(), first=None, constants=()):
    """`weights` are on the variables, times the randoms from `first` on if that is given."""
    matrix = np.zeros((len(case.means) + 1, len(case.upper) + 1))
    for at, weight in enumerate(weights):
        matrix[-1 if first is None else first + at, at] = weight
    for random, weight in constants:
        matrix[random, -1] += weight
    return matrix


def _nice(values):
    return np.vectorize(lambda value: float(f"{value:.3g}"))(values)


def draw_shortages(seed):
    rng = np.random.default_rng(seed)
    kind, count = ("integers", "reals", "mixed")[seed // 3 % 3], int(rng.integers(2, 6))
    case, span = _start(rng, kind, count)
    money = 10.0 ** rng.integers(-2, 5)
    prices = _nice(money * rng.uniform(1, 3, count))
    case.cost, sums = _sum(case, prices, 0 if rng.random() < 0.8 else None), []
    for at in range(4):
        is_shared = rng.random() < 0.35
        weights = _nice(rng.uniform(0.3, 1, count) * (is_shared | (np.arange(count) == at % count)))
        need = _nice(weights @ case.upper * rng.uniform(0.3, 0.7))
        first = count * int(rng.integers(1, 3)) if rng.random() < 0.5 else None
        is_sure = first is not None and rng.random() < 0.3
        sums.append(_sum(case, -weights, first, [(-1 if is_sure else 3 * count + at, need)]))
    for each in sums[: rng.integers(0, 5)]:
        for function in rng.choice(["max", "max", "min", "abs"], rng.integers(1, 3)):
            case.priced.append((float(_nice(money * rng.uniform(1, 14))), function, each))
    if not case.priced or rng.random() < 0.4:
        limit = sum(case.expected("max", each, case.upper * rng.uniform(0.4, 0.9)) for each in sums)
        case.capped.append((sums, float(_nice(limit + 1e-3 * span))))
    if rng.random() < 0.5:
        case.budget = (
            (weights := _nice(rng.uniform(1, 2, count))),
            _nice(0.7 * weights @ case.upper),
        )
    return case


def draw_joints(seed):
    rng = np.random.default_rng(seed)
    kind = ("integers", "reals", "mixed")[seed // 3 % 3]
    count = int(rng.integers(3, 7 if kind == "integers" else 5))
    case, _ = _start(rng, kind, count)
    shape = str(rng.choice(["limits", "weights", "band", "weights on integers"]))
    gains = _nice(10.0 ** rng.integers(-2, 5) * rng.uniform(1, 3, count))
    case.cost, parts = _sum(case, -gains, 0 if rng.random() < 0.7 else None), []
    for at in range(1 if shape == "band" else int(rng.integers(2, 5))):
        weights = _nice(rng.uniform(0.2, 1, count))
        size = float(_nice(weights @ case.upper * rng.uniform(0.5, 0.9)))
        is_random = (case.integer | (shape != "weights on integers")) & (shape != "limits")
        constants = [(3 * count + at, size / 4), (3 * count + (at + 1) % 4, size / 8 * (seed % 2))]
        each = _sum(case, weights * is_random, count * (1 + at % 2), constants)
        each += _sum(case, weights * ~is_random)
        parts.append((each, size / 2 if shape == "band" else -math.inf, 1.3 * size))
    case.joints.append((parts, float(rng.choice([0.5, 0.8, 0.9, 0.95, 0.999]))))
    case.family += (shape,)
    return case


def _choices(case):
    ranges = (
        range(int(u) + 1) if w else [0] for u, w in zip(case.upper, case.integer, strict=True)
    )
    return [np.array(choice, float) for choice in itertools.product(*ranges)]


def best_cost(case, z):
    """The least `mean + z*sd` of the solutions found, which meet each level with room to spare."""

    def cost(x):
        mean, sd = case.figures(x)
        return mean + z * sd

    real, best = ~case.integer, math.inf
    choices = sorted(_choices(case), key=cost)
    if not real.any():
        return next((cost(x) for x in choices if (case.rooms(x, PROMISED) >= 0).all()), best)
    size = abs(cost(case.upper / 2)) + abs(cost(case.upper))
    for choice, share in itertools.product(choices, (0.3,) if len(choices) > 1 else (0.3, 0.6)):

        def whole(shares, choice=choice):
            x = choice.copy()
            x[real] = shares * case.upper[real]
            return x

        found = optimize.minimize(
            lambda shares: cost(whole(shares)) / size,
            np.full(real.sum(), share),
            method="SLSQP",
            bounds=[(0, 1)] * real.sum(),
            constraints={
                "type": "ineq",
                "fun": lambda shares: np.append(case.rooms(whole(shares), PROMISED) - 1e-9, 1.0),
            },
            options={"ftol": 1e-11, "maxiter": 40},
        )
        if (case.rooms(x := whole(found.x.clip(0, 1)), PROMISED) >= 0).all():
            best = min(best, cost(x))
    return best


def faults_of(case, solution, z, is_provable):
    x = np.array([solution.values[f"x{at}"].get((), 0.0) for at in range(len(case.upper))])
    mean, sd = case.figures(x)
    size, best = abs(mean) + sd + 1e-3 * abs(case.figures(case.upper)[0]), best_cost(case, z)
    if abs(case.sign * solution.mean - mean) + abs(solution.sd - sd) > 1e-9 * size:
        yield f"its figures are {solution.mean}, {solution.sd} and not {case.sign * mean}, {sd}"
    rooms, count = case.rooms(x), len(case.joints)
    if (rooms < np.where(np.arange(len(rooms)) < len(rooms) - count, -1e-8, -PROMISED)).any():
        yield f"it breaks a constraint: {rooms}"
    for at, (parts, _) in enumerate(case.joints):
        if abs((said := solution.chances[f"sure{at}"][()]) - case.chance(parts, x)) > PROMISED:
            yield f"its chance is {case.chance(parts, x)} and not {said}"
    # Even without a proof, the plan should be as good as a local optimum, to a small share.
    allowed = 1e-7 if is_provable else 2e-3
    if (lead := mean + z * sd - best) > min(solution.gap or 0.0, allowed * size) + 1e-7 * size:
        yield f"at z={z:.3} it is {lead / size:.2g} worse than the oracle, gap {solution.gap}"


def hunt(case, seed, **options):
    """Return the faults of the answer to one seeded question, and whether that was finished."""
    model, rng = tpdsl.loads(case.text), np.random.default_rng(seed)
    probability = float(rng.choice([0.3, 0.5, 0.8, 0.9, 0.99]))
    z = float(special.ndtri(probability))
    is_provable = case.integer.all() or case.family[-1] != "weights"
    if rng.random() < 0.25 and is_provable and case.integer.all():
        result = model.frontier(min_probability=0.2, max_probability=0.995, **options)
        result = result.for_probability(probability) if result.status == "optimal" else result
    else:
        result = model.for_probability(probability, **options)
    if not result.solutions:
        is_missed = result.status != "incomplete" or "convex" in result.message
        best = best_cost(case, z)
        return [f"it is {result.status}, but {best} is possible"] * (
            is_missed and best < math.inf
        ), is_missed
    is_finished = result.status == "optimal" or (not is_provable and "convex" in result.message)
    faults = faults_of(case, result.solutions[0], z, is_provable and is_finished)
    return list(faults), is_finished


FAMILIES = {"shortages": (draw_shortages, hunt), "joints": (draw_joints, hunt)}
