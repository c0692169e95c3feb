"""Seeded models whose randoms multiply reals, and their optima by enumeration.

Each choice of the integers is a cone program for Clarabel or, below one half, a list of vertices.
The oracle works on numbers near 1. The model's text has each column, row and the objective in units
of their own, with big Ms and generous bounds.
"""

import itertools
import math
from dataclasses import dataclass
from statistics import NormalDist

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import tpdsl


class Undecided(Exception):
    """The oracle's own solver did not settle it."""


@dataclass
class Case:
    """Minimise `mean·x + |root x| * z`, where the last column is fixed at 1."""

    text: str
    sign: int
    scale: float  # of the objective in the text
    units: np.ndarray
    mean: np.ndarray
    root: np.ndarray
    matrix: np.ndarray
    sides: np.ndarray
    bounds: np.ndarray
    integer: np.ndarray
    chances: tuple = ()  # each is (means, root, z), and asks for `means·x + |root x| * z <= 0`

    def choices(self):
        ranges = (range(int(low), int(high) + 1) for low, high in self.bounds.T[self.integer])
        for choice in itertools.product(*ranges):
            x = np.zeros(len(self.mean))
            x[self.integer] = choice
            yield x

    def inequalities(self, x):
        """`matrix @ reals <= sides`, for the integers in x."""
        real = ~self.integer
        matrix = np.vstack([self.matrix[:, real], np.eye(real.sum())])
        sides = np.hstack([self.sides - self.matrix @ x, self.bounds[:, real]])
        matrix, sides = np.vstack([-matrix, matrix]), np.append(-sides[0], sides[1])
        return matrix[np.isfinite(sides)], sides[np.isfinite(sides)]

    def best(self, z):
        """The least cost, in the units of the text. It is inf if infeasible, -inf if unbounded."""
        solve = self._cone if z >= 0 else self._ascent if self.chances else self._vertices
        return self.scale * min(solve(x, z) for x in self.choices())

    def cost(self, solution, z):
        """That of a solution of tpdsl, which must be feasible."""
        x = np.array(
            [solution.values.get(f"x{j}", {(): 1}).get((), 0) for j in range(len(self.mean))]
        )
        x = x / self.units
        for values, (low, high) in ((x, self.bounds), (self.matrix @ x, self.sides)):
            noise = 1e-12 * max(np.abs(x).max(), 1)
            assert (low - 10 * noise <= values).all() and (values <= high + 10 * noise).all()
        for k, (means, root, level) in enumerate(self.chances):
            mean, sd = means @ x, np.linalg.norm(root @ x)
            assert mean + level * sd <= 100 * noise + 1e-7 * (sd < 1e-6), "a chance is missed"
            if sd > 1e-5:
                assert abs(solution.chances[f"sure{k}"][()] - NormalDist().cdf(-mean / sd)) < 1e-6
        assert (x == np.rint(x))[self.integer].all()
        assert not ((x != 0) & (np.abs(x) < 1e-9)).any(), "dust"
        return self.scale * (self.mean @ x + z * np.linalg.norm(self.root @ x))

    def _cone(self, x, z, mean=None):
        (matrix, sides), real = self.inequalities(x), ~self.integer
        count, settings = real.sum() + 1, clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        rows = np.pad(
            np.vstack([matrix, 0 * self.root[:1, real], -self.root[:, real]]), ((0, 0), (0, 1))
        )
        rows[len(matrix), -1] = -1
        mean = self.mean if mean is None else mean
        cones = [np.vstack([-means, level * root]) for means, root, level in self.chances]
        sizes = len(self.root) + 1, *map(len, cones)
        found = clarabel.DefaultSolver(
            sparse.csc_array((count, count)),
            np.append(mean[real], z + 1e-12),
            sparse.csc_array(
                np.vstack([rows, *(np.pad(-c[:, real], ((0, 0), (0, 1))) for c in cones)])
            ),
            np.concatenate([sides, [0], self.root @ x, *(cone @ x for cone in cones)]),
            [clarabel.NonnegativeConeT(len(matrix)), *map(clarabel.SecondOrderConeT, sizes)],
            settings,
        ).solve()
        if "Infeasible" in str(found.status):
            is_empty = "Primal" in str(found.status) or not _is_feasible(matrix, sides)
            if self.chances and not is_empty and mean.any():
                is_empty = self._cone(x, 0.0, 0 * mean) == math.inf
            return math.inf if is_empty else -math.inf
        if "Solved" not in str(found.status) and not _is_feasible(matrix, sides):
            return math.inf
        if "Solved" not in str(found.status) and self.chances:
            raise Undecided
        x[real] = found.x[:-1]
        return mean @ x + z * np.linalg.norm(self.root @ x)

    def _ascent(self, choice, z):
        """The best of several local optima, each by tangents to the sd from a random start."""
        best = math.inf
        for direction in np.random.default_rng(0).normal(size=(8, len(self.root))):
            last = math.inf
            for _ in range(100):
                slopes, x = direction @ self.root / (np.linalg.norm(direction) or 1), choice.copy()
                if math.isinf(cost := self._cone(x, 0.0, self.mean + z * slopes)):
                    return cost
                direction = self.root @ x
                if cost > last - 1e-10:
                    break
                last = cost
            best = min(best, self.mean @ x + z * np.linalg.norm(direction))
        return best

    def _vertices(self, x, z):
        """An open side gets a wall, and an optimum on a wall is no optimum."""
        (matrix, sides), real = self.inequalities(x), ~self.integer
        count, wall = real.sum(), 1e7
        open_ends = np.vstack([-np.eye(count), np.eye(count)])[
            np.isinf(self.bounds[:, real]).ravel()
        ]
        matrix, sides = np.vstack([matrix, open_ends]), np.append(sides, [wall] * len(open_ends))
        picks = np.array(list(itertools.combinations(np.flatnonzero(matrix.any(axis=1)), count)))
        picks = picks[np.abs(np.linalg.det(matrix[picks])) > 1e-9]
        corners = np.linalg.solve(matrix[picks], sides[picks][..., None])[..., 0]
        noise = 1e-11 + 1e-14 * np.abs(corners).max(axis=1, keepdims=True)
        points = np.tile(x, (len(corners), 1))
        points[:, real] = corners
        points = points[(corners @ matrix.T <= sides + noise).all(axis=1)]
        costs = points @ self.mean + z * np.linalg.norm(points @ self.root.T, axis=1)
        return -math.inf if costs.min(initial=0) < -wall / 1e4 else costs.min(initial=math.inf)


def _is_feasible(matrix, sides):
    return linprog(np.zeros(matrix.shape[1]), matrix, sides, bounds=(None, None)).status == 0


def draw(seed, most_reals=5, most_integers=4):
    rng = np.random.default_rng(seed)
    reals, count = int(rng.integers(2, most_reals + 1)), int(rng.integers(0, most_integers + 1))
    width, is_wild = reals + count + 1, rng.random() < 0.6
    integer = np.arange(width) >= reals
    shape = rng.choice(["weights", "long-short", "cover", "any"])
    ends = {
        "weights": [(0, 1), (0, 0.5), (0, np.inf)],
        "long-short": [(-np.inf, np.inf), (-1, 2), (0, np.inf)],
        "cover": [(0, np.inf), (0, np.inf), (0, 3)],
        "any": [(0, 2), (-2, 2), (-3, 0), (1, 4), (0, np.inf)],
    }[shape]
    bounds = [ends[rng.integers(len(ends))] for _ in range(reals)]
    bounds += [(0, rng.choice([1, 1, 1, 2])) for _ in range(count)] + [(1, 1)]
    bounds = np.array(bounds, float).T
    mean = rng.integers(1, 9, width) / 4 if shape == "cover" else rng.integers(-6, 7, width) / 8
    mean[integer] *= rng.choice([0, 0.2, 1])
    rows, generous = _rows(rng, shape, reals, bounds, is_wild)
    matrix = np.array([row for row, *_ in rows]).reshape(-1, width)
    sides = np.array([row[1:] for row in rows], float).reshape(-1, 2).T

    def sizes(length, power):
        return 10.0 ** (rng.integers(-power, power + 1, length) * is_wild)

    units = np.where(integer, 1.0, sizes(width, 2) * sizes(1, 4))
    scale, sign = float(sizes(1, 6)[0]), int(rng.choice([1, -1]))
    lines = []
    for j, (low, high) in enumerate((bounds * units).T[:-1].tolist()):
        lines.append(f"var x{j} {'integer' if integer[j] else 'real'} in {low!r}..{high!r}")
    names = [f"x{j}" for j in range(width - 1)] + ["1"]
    for i, factor in enumerate(sizes(len(matrix), 3)):
        terms = zip((generous.get(i, matrix[i]) * factor / units).tolist(), names, strict=True)
        body = " + ".join(f"{a!r} * {name}" for a, name in terms if a) or "0 * x0"
        low, high = (sides[:, i] * factor).tolist()
        relations = [("==", low)] if low == high else [(">=", low), ("<=", high)]
        for k, (relation, side) in enumerate(relations):
            lines += [f"constraint c{i}_{k}: {body} {relation} {side!r}"] * math.isfinite(side)
    root, randoms, costs = risk(rng, reals, width)
    terms = [
        f"{weight!r} * ({m!r} + {cost}) * {name}"
        for weight, m, cost, name in zip(
            (sign * scale / units).tolist(), mean.tolist(), costs, names, strict=True
        )
    ]
    lines += [*randoms, f"{'minimize' if sign > 0 else 'maximize'} {' + '.join(terms)}"]
    return Case("\n".join(lines), sign, scale, units, mean, root, matrix, sides, bounds, integer)


def _rows(rng, shape, reals, bounds, is_wild):
    """Also, by position, rows for the text that mean the same with a larger M."""
    width = bounds.shape[1]
    is_real, each = 1.0 * (np.arange(width) < reals), np.eye(width)
    rows, generous = [], {}
    if shape in ("weights", "long-short"):
        rows += [(is_real, 1, 1)] * rng.choice([1, 1, 1, 2])
    if shape == "cover":
        rows.append((is_real * rng.integers(1, 4, width), rng.integers(1, 5), np.inf))
    for _ in range(rng.integers(0, 3)):
        row = rng.integers(-2, 4, width) * (rng.random(width) < 0.7) * (1 - each[-1])
        side = row @ np.clip(rng.integers(0, 2, width) / 2, *bounds)
        rows.append((row, *[(side, side), (side, np.inf), (-np.inf, side + 1)][rng.integers(3)]))
    switches = range(reals, width - 1)
    for x, y in zip(range(reals), switches, strict=False):
        if rng.random() < 0.8:
            most = rng.choice([0.5, 1, 3])
            if is_wild and bounds[1, x] <= most:
                generous[len(rows)] = each[x] - 1e7 * each[y]
            rows.append((each[x] - most * each[y], -np.inf, 0))
            rows += [(each[x] - rng.choice([0.1, 0.25, -1]) * each[y], 0, np.inf)] * rng.integers(2)
    if len(switches) > 1 and rng.random() < 0.6:
        rows.append((each[switches].sum(axis=0), -np.inf, rng.integers(1, len(switches))))
    return rows, generous


def risk(rng, reals, width):
    """A root of the covariance, the randoms that have it, and each column's random cost."""
    form = rng.choice(["sd", "factors", "cov", "samples"])
    is_risky = rng.random(width) < np.where(np.arange(width) < reals, 0.85, 0.3)
    is_risky[0] = True
    sds = rng.integers(1, 9, width) / 8 * is_risky * 10.0 ** -(rng.integers(0, 20, width) // 9)
    costs, head = [f"r[{j + 1}]" for j in range(width)], f"random r[1..{width}] ~ normal"
    if form == "samples":
        data = rng.integers(-8, 9, (rng.choice([2, width - 1, 2 * width]), width)) * sds / 4
        data[0, 0] = 3 * sds[0]
        root = (data - data.mean(axis=0)) / math.sqrt(len(data) - 1)
        param = f"param seen[1..{len(data)}, 1..{width}] = {data.tolist()}"
        return root, [param, f"{head}(mean = 0, samples = seen)"], costs
    if form == "cov":
        root = rng.integers(-4, 5, (rng.integers(1, 2 * width), width)) * sds / 4
        root[0, 0] = sds[0]
        param = f"param cov[1..{width}, 1..{width}] = {(root.T @ root).tolist()}"
        return root, [param, f"{head}(mean = 0, cov = cov)"], costs
    root = np.diag(sds * (form == "sd" or rng.random() < 0.6))
    randoms = [f"{head}(mean = 0, sd = {root.diagonal().tolist()})"]
    for factor in range(rng.integers(1, 3) if form == "factors" else 0):
        loadings = rng.integers(-2, 5, width) * sds / 2
        loadings[0] = sds[0]
        root = np.vstack([root, loadings])
        randoms.append(f"random f{factor} ~ normal(mean = 0, sd = 1)")
        costs = [f"{c} + {a!r} * f{factor}" for c, a in zip(costs, loadings.tolist(), strict=True)]
    return root, randoms, costs


def judge(case, result, quantiles=None):
    """Fails unless the result is right, at its own quantile or at these of a frontier."""
    for z in quantiles or result.solutions[0].quantile[:1]:
        best = case.best(z)
        cost, solution = min(
            ((case.cost(s, z), s) for s in result.solutions), key=lambda pair: pair[0]
        )
        noise = 2e-8 * (abs(solution.mean) + solution.sd * (1 + abs(z))) + 1e-8 * case.scale * (
            1 + abs(z)
        )
        assert abs(case.sign * solution.mean + z * solution.sd - cost) <= noise
        assert -10 * noise <= cost - best <= result.gap + noise, (z, cost, best, result.gap)


def ask_everything(case, model, rng, **options):
    """A probability on each half, a target and the frontier, each judged."""
    for probability in (rng.choice([0.5, 0.6, 0.8, 0.95, 0.9999]), rng.choice([0.45, 0.2, 0.01])):
        result, z = model.for_probability(probability, **options), NormalDist().inv_cdf(probability)
        best = case.best(z)
        status = {math.inf: "infeasible", -math.inf: "unbounded"}.get(best, "optimal")
        assert result.status == status, (probability, result.status, best)
        if status == "infeasible":
            return
        if status == "optimal":
            assert result.solutions[0].proven
            judge(case, result)
            target = result.solutions[0].target[0] + case.sign * case.scale * rng.random() / 20
            found = model.for_target(target, **options)
            if found.status == "optimal" and found.solutions[0].sd:
                judge(case, found)
            elif found.status == "optimal":
                assert case.sign * found.solutions[0].mean <= case.sign * target
            else:
                assert case.best(-8) == -math.inf, found.status
    curve = model.frontier(**options)
    if curve.status == "unbounded":
        assert case.best(7.99) == -math.inf  # 8 may be the threshold itself
        return
    assert curve.status == "optimal" and len(curve.solutions) <= 48, curve.status
    low = curve.solutions[0].quantile[0]
    assert low is not None
    judge(case, curve, [low + step for step in (0, 0.05, 0.4, 1.3, 3) if low + step < 8] or [low])
    assert low == 0 or case.best(low * 0.97 - 0.05) == -math.inf or low > 2


def hunt(case, seed, **options):
    """What is wrong, and whether every question was answered in time."""
    try:
        ask_everything(case, tpdsl.loads(case.text), np.random.default_rng(seed), **options)
    except AssertionError as error:
        is_stopped = "incomplete" in str(error)
        return [repr(error)] * (not is_stopped), not is_stopped
    return [], True
