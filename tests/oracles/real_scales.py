"""Seeded models at the scales that people use, each judged against enumeration.

A solution is judged relative to its own size, so a small one cannot hide beside a huge one.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

import tpdsl

SCALES = ("money", "returns", "mixed", "outlier", "ties")
RISKS = ("independent", "factors", "covariance", "samples")
TOLERANCE = 3e-9


@dataclass
class Choices:
    """The text that declares `x[I]` and its rules, and each feasible x with its known cost."""

    text: str
    table: np.ndarray
    known: np.ndarray | float = 0.0
    known_text: str = "0"


def _binaries(count):
    return np.array(list(itertools.product([0, 1], repeat=count)))


def _row(weights, relation, side):
    rule = f"constraint rule: {_sum('w[i] * x[i]')} {relation} {side}"
    return f"param w[I] = {weights.tolist()}\n{rule}\n"


def _sum(term):
    return f"sum({term} for i in I)"


def _budget(rng, count, size):
    prices, table = rng.integers(5, 100, count), _binaries(count)
    side = int(prices.sum() * rng.uniform(0.2, 0.7))
    return Choices("var x[I] binary\n" + _row(prices, "<=", side), table[table @ prices <= side])


def _cents(rng, count, size):
    """Round prices and a few cents, against a budget that some choice meets or misses by one."""
    table = _binaries(count)
    cents = rng.integers(1, 6, count) * 10 ** rng.integers(6, 14) + rng.integers(0, 4, count)
    side = int(table[rng.integers(1, len(table))] @ cents - rng.integers(2))
    text = "var x[I] binary\n" + _row(cents / 100, "<=", side / 100)
    return Choices(text, table[table @ cents <= side])


def _choose(rng, count, size):
    table, side = _binaries(count), int(rng.integers(2, count - 1))
    text = "var x[I] binary\n" + _row(np.ones(count, int), "==", side)
    return Choices(text, table[table.sum(axis=1) == side])


def _lots(rng, count, size):
    """Integers that only their cash bounds."""
    prices, cash = rng.integers(3, 9, 3), int(rng.integers(20, 60))
    table = np.array(list(itertools.product(*(range(cash // p + 1) for p in prices))))
    spent, bound = table @ prices, rng.choice(["inf", "1e9"])
    text = f"var x[I] integer in 0..{bound}\n" + _row(prices, "<=", cash + 0.5)
    text += f"constraint most: {_sum('w[i] * x[i]')} >= {cash - 7.5}\n"
    return Choices(text, table[(cash - 7 <= spent) & (spent <= cash)])


def _depots(rng, count, size, penalty=None):
    """Fixed charges under a big M, in any unit. The cheapest open depots ship first."""
    unit, table = 10.0 ** rng.choice([-9, -3, 0, 6, 10]), _binaries(count)
    room = rng.integers(5, 100, count) * 1000
    need = int(room.sum() * rng.uniform(0.2, 0.6)) // 1000 * 1000 + int(rng.integers(2))
    rates = np.sort(rng.uniform(0.2, 3, count)) * size / room.mean()
    shipped = np.diff(np.minimum((table * room).cumsum(axis=1), need), prepend=0)
    short, extra = need - shipped.sum(axis=1), " + short" if penalty else ""
    text = f"""var x[I] binary
param room[I] = {(room * unit).tolist()}
param rate[I] = {(rates / unit).tolist()}
var y[I] real in 0..{rng.choice(["inf", "1e30"])}
var short real in 0..inf
constraint link[i in I]: y[i] <= {1e5 * unit * 10.0 ** rng.choice([0, 4, 9])} * x[i]
constraint fits[i in I]: y[i] <= room[i]
constraint demand: {_sum("y[i]")}{extra} {rng.choice([">=", "=="])} {need * unit}
"""
    price = penalty * rates[-1] if penalty else 0.0
    kept = (short == 0) | bool(penalty)
    cost = f"{_sum('rate[i] * y[i]')} + {price / unit} * short"
    return Choices(text, table[kept], (shipped @ rates + price * short)[kept], cost)


def _shortfall(rng, count, size):
    return _depots(rng, count, size, penalty=10.0 ** rng.integers(1, 9))


def _schedule(rng, count, size):
    """Three jobs on one machine, with no bound on any start. x says which of each pair is first."""
    hours, rate = rng.integers(11, 99, 3) / 10, size / 10
    pairs, table, known = [(0, 1), (0, 2), (1, 2)], [], []
    for order in itertools.permutations(range(3)):
        table.append([order.index(a) < order.index(b) for a, b in pairs])
        known.append(rate * (2 * hours[order[0]] + hours[order[1]]))
    text = "var x[I] binary\nvar s[0..2] real in 0..inf\n"
    text += f"param M = 1e{rng.choice([3, 9, 13, 20])}\n"
    for k, (a, b) in enumerate(pairs, 1):
        text += f"constraint before{k}: s[{a}] + {hours[a]} <= s[{b}] + M * (1 - x[{k}])\n"
        text += f"constraint after{k}: s[{b}] + {hours[b]} <= s[{a}] + M * x[{k}]\n"
    return Choices(text, np.array(table, int), np.array(known), f"{rate} * (s[0] + s[1] + s[2])")


SHAPES = {
    shape.__name__[1:]: shape
    for shape in (_budget, _cents, _choose, _lots, _depots, _shortfall, _schedule)
}


def _figures(rng, scale, count):
    """Each column's mean and sd."""
    means = {
        "money": (10 ** rng.uniform(6, 9, count)).round(2),
        "returns": rng.uniform(-1e-4, 6e-4, count).round(7),
        "mixed": (10 ** rng.uniform(1, 9, count)).round(2),
        "outlier": rng.integers(1, 60, count) * 1.0,
        "ties": 1e6 + rng.integers(0, 4, count) / 100,
    }[scale]
    sds = (np.abs(means) + 1e-3) * rng.integers(1, 9, count) / 8
    if scale == "outlier":
        factor = 10.0 ** rng.integers(3, 8)
        means[0], sds[0] = means[0] * rng.choice([1, factor, -factor]), sds[0] * factor
    return means, sds


@dataclass
class Case:
    """A model, with the mean and sd of each feasible choice's cost."""

    family: tuple[str, str, str]
    text: str
    sign: int
    table: np.ndarray
    means: np.ndarray
    sds: np.ndarray
    blur: np.ndarray = field(repr=False)  # what rounding of the data can do to each sd
    chances: list = field(default_factory=list)  # each chance constraint's margins and sds

    def questions(self, rng):
        """Each is a method's name, its arguments and its options."""
        target = float(self.sign * (self.means + rng.uniform(-2, 3) * self.sds).min())
        method = str(rng.choice(["hull", "serafini"]))
        yield "frontier", (), {}
        yield "for_probability", (float(rng.choice([0.02, 0.5, 0.95])),), {"method": method}
        yield "for_target", (target,), {"method": method}

    def faults(self, result):
        """The best target is concave in z, so each solution is tried at the ends of its range."""
        if result.status not in ("optimal", "incomplete"):
            yield f"it is {result.status}"
        for solution in result.solutions:
            x = [solution.values["x"].get((i + 1,), 0) for i in range(self.table.shape[1])]
            (found,) = np.nonzero((self.table == x).all(axis=1))
            if not len(found):
                yield f"{x} is infeasible"
                continue
            mean, sd, blur = (figures[found[0]] for figures in (self.means, self.sds, self.blur))
            noise = 1e-14 * np.abs(self.means).max()
            error = abs(self.sign * solution.mean - mean) + abs(solution.sd - sd)
            if error > TOLERANCE * (abs(mean) + sd) + noise + blur:
                yield f"{x} has mean {mean} and sd {sd}, not {solution.mean} and {solution.sd}"
            far = max([1e9, *(2 * abs(z) for z in solution.quantile if z)])
            for z, probability in zip(solution.quantile, solution.probability, strict=True):
                z = math.copysign(far, probability - 0.5) if z is None else z
                losses = mean - self.means + z * (sd - self.sds) - abs(z) * (blur + self.blur)
                allowed = TOLERANCE * (abs(mean) + (1 + abs(z)) * sd) + noise
                if solution.proven and losses.max() > allowed:
                    yield f"at z = {z}, {x} loses {losses.max()} to {self.table[losses.argmax()]}"


def real_case(seed, count=7, shape=None, scale=None, risk=None):
    """Whatever is not given is drawn."""
    rng = np.random.default_rng(seed)
    given = zip((shape, scale, risk), (list(SHAPES), SCALES, RISKS), strict=True)
    shape, scale, risk = (name or str(rng.choice(names)) for name, names in given)
    size = {"money": 1e8, "returns": 1e-4, "outlier": 30}.get(scale, 1e6)
    choices = SHAPES[shape](rng, count, size)
    table, sign = choices.table, int(rng.choice([1, -1]))
    count = table.shape[1]
    means, sds = _figures(rng, scale, count)
    # The covariance is diag(own²) + loadings'loadings.
    own, loadings, extra = sds, np.zeros((0, count)), ""
    normal = f"mean = {means.tolist()}, sd = {sds.tolist()}"
    text = f"set I = 1..{count}\n{choices.text}"
    if risk == "factors":
        loadings = rng.integers(-4, 9, (2, count)) * sds / 8
        text += f"param beta[1..2, I] = {loadings.tolist()}\n"
        text += "random f[1..2] ~ normal(mean = 0, sd = 1)\n"
        extra = f" + sum(f[k] * {_sum('beta[k, i] * x[i]')} for k in 1..2)"
    elif risk == "covariance":
        own, loadings = 0 * sds, rng.integers(-4, 7, (rng.choice([2, count + 2]), count)) * sds / 8
        normal = f"mean = {means.tolist()}, cov = {(loadings.T @ loadings).tolist()}"
    elif risk == "samples":
        seen = means + sds * (rng.normal(size=(12, count)) + rng.normal(size=(12, 1)))
        own, means, loadings = 0 * sds, seen.mean(axis=0), (seen - seen.mean(axis=0)) / 11**0.5
        text, normal = f"{text}param seen[1..12, I] = {seen.tolist()}\n", "samples = seen"
    sense, known = ("minimize", "+") if sign > 0 else ("maximize", "-")
    text += f"random c[I] ~ normal({normal})\n"
    text += f"{sense} {_sum('c[i] * x[i]')}{extra} {known} ({choices.known_text})\n"
    spread = np.sqrt(table**2 @ own**2 + ((table @ loadings.T) ** 2).sum(axis=1))
    gross = 1e-14 * (table @ np.sqrt(own**2 + (loadings**2).sum(axis=0))) ** 2
    costs = sign * (table @ means) + choices.known
    return Case(
        (shape, scale, risk), text, sign, table, costs, spread, np.sqrt(spread**2 + gross) - spread
    )


def hunt(case, seed, **options):
    """Every fault in the answers to a few questions, and whether they were all finished."""
    model, faults, is_finished = tpdsl.loads(case.text), [], True
    for verb, arguments, own in case.questions(np.random.default_rng(seed)):
        result = getattr(model, verb)(*arguments, **own, **options)
        faults += [f"{verb}{arguments} {own}: {fault}" for fault in case.faults(result)]
        is_finished &= result.status != "incomplete"
    return faults, is_finished
