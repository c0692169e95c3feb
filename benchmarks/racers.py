"""One solve for general.py: an MPS file with its costs made uncertain, on tpdsl, SCIP or HiGHS.

    racers.py tpdsl|scip|highs FILE.mps.gz own|shared|none PROBABILITY SECONDS

It prints the status, the target and the processor time as JSON. The target is computed here from
the plan, in the same way for every racer. HiGHS ignores the risk, and so needs p = 0.5.
"""

import gzip
import json
import math
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import NormalDist
from typing import Any

import highspy
import numpy as np
from scipy import sparse

# A racer builds its model and returns the part to be timed, which gives a status and any plan.
Solve = Callable[[], tuple[str, Sequence[float] | None]]


class Instance:
    """A model to minimise, whose nonzero costs have risks that are seeded by the file's name."""

    def __init__(self, path: Path, risk: str) -> None:
        self.highs = highspy.Highs()
        self.highs.silent()
        with tempfile.NamedTemporaryFile(suffix=".mps") as plain:
            plain.write(gzip.decompress(path.read_bytes()))
            plain.flush()
            if self.highs.readModel(plain.name) == highspy.HighsStatus.kError:
                raise SystemExit(f"{path} is not an MPS file")
        lp = self.highs.getLp()
        matrix, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
        self.matrix = sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), shape).tocsr()
        self.sides = finite_pairs(lp.row_lower_, lp.row_upper_)
        self.bounds = finite_pairs(lp.col_lower_, lp.col_upper_)
        whole = highspy.HighsVarType.kInteger
        self.integers = {j for j, kind in enumerate(lp.integrality_) if kind == whole}
        sign = -1 if lp.sense_ == highspy.ObjSense.kMaximize else 1
        self.costs, self.offset = sign * np.array(lp.col_cost_), sign * lp.offset_

        self.risky = np.flatnonzero(self.costs).tolist()
        rng = np.random.default_rng(zlib.crc32(path.name.split(".")[0].encode()))
        sizes = abs(self.costs[self.risky])
        self.sds = sizes * rng.uniform(0.1, 0.5, len(sizes))
        self.factors = np.zeros((0, len(sizes)))
        if risk == "shared":
            self.factors = sizes * rng.normal([[0.05], [0], [0]], 0.05, (3, len(sizes)))

    def rows(self, x: Any, total: Callable[..., Any]) -> Iterator[tuple[Any, Any, Any]]:
        """Yields each row's lower side, its sum over the variables x, and its upper side."""
        starts, columns, values = self.matrix.indptr, self.matrix.indices, self.matrix.data
        for (lower, upper), start, stop in zip(self.sides, starts[:-1], starts[1:], strict=True):
            if start < stop and (lower, upper) != (None, None):
                terms = zip(columns[start:stop].tolist(), values[start:stop].tolist(), strict=True)
                yield lower, total(value * x[j] for j, value in terms), upper

    def target(self, plan: Sequence[float], probability: float) -> float:
        x = np.array(plan, float)
        sd = np.linalg.norm(np.r_[self.sds * x[self.risky], self.factors @ x[self.risky]])
        return float(self.costs @ x + self.offset + NormalDist().inv_cdf(probability) * sd)


def finite_pairs(lowers: Sequence[float], uppers: Sequence[float]) -> list[tuple[Any, ...]]:
    """Pairs the limits, with None for those that are infinite."""
    pairs = zip(lowers, uppers, strict=True)
    return [tuple(limit if abs(limit) < 1e20 else None for limit in pair) for pair in pairs]


def on_tpdsl(made: Instance, probability: float, seconds: float) -> Solve:
    import pyomo.environ as pyo

    import tpdsl

    columns, plain = range(len(made.costs)), pyo.ConcreteModel()
    plain.x = pyo.Var(
        columns,
        bounds=lambda _, j: made.bounds[j],
        domain=lambda _, j: pyo.Integers if j in made.integers else pyo.Reals,
    )
    plain.rows = pyo.ConstraintList()
    for lower, total, upper in made.rows(plain.x, pyo.quicksum):
        plain.rows.add(total == lower if lower == upper else (lower, total, upper))
    mean = pyo.quicksum(float(made.costs[j]) * plain.x[j] for j in made.risky)
    plain.cost = pyo.Objective(expr=mean + made.offset)
    spread = {"sd": made.sds}
    if len(made.factors):
        spread = {"cov": np.diag(made.sds**2) + made.factors.T @ made.factors}
    model = tpdsl.from_pyomo(plain, [plain.x[j] for j in made.risky], **spread)

    def solve() -> tuple[str, Sequence[float] | None]:
        try:
            result = model.for_probability(probability, time_limit=seconds)
        except tpdsl.Error as error:
            print(error, file=sys.stderr)
            return "failed", None
        if not result.solutions:
            return result.status, None
        values = result.solutions[0].values["x"]
        return result.status, [values.get((j,), 0) for j in columns]

    return solve


def on_scip(made: Instance, probability: float, seconds: float) -> Solve:
    from pyscipopt import Model, quicksum

    model = Model()
    model.hideOutput()
    model.setParam("limits/time", seconds)
    x = [
        model.addVar(lb=lower, ub=upper, vtype="I" if j in made.integers else "C")
        for j, (lower, upper) in enumerate(made.bounds)
    ]
    for lower, total, upper in made.rows(x, quicksum):
        if lower == upper:
            model.addCons(total == lower)
            continue
        if lower is not None:
            model.addCons(total >= lower)
        if upper is not None:
            model.addCons(total <= upper)

    def risky_sum(weights: Any) -> Any:
        return quicksum(float(w) * x[j] for j, w in zip(made.risky, weights, strict=True))

    unit = float(np.median(made.sds))
    sd, exposures = model.addVar(), [model.addVar(lb=None) for _ in made.factors]
    for exposure, loadings in zip(exposures, made.factors / unit, strict=True):
        model.addCons(exposure == risky_sum(loadings))
    own = zip(made.risky, (made.sds / unit).tolist(), strict=True)
    variance = quicksum(s**2 * x[j] * x[j] for j, s in own) + quicksum(y * y for y in exposures)
    model.addCons(variance <= sd * sd)
    z = NormalDist().inv_cdf(probability)
    model.setObjective(risky_sum(made.costs[made.risky]) + z * unit * sd)

    def solve() -> tuple[str, Sequence[float] | None]:
        model.optimize()
        return model.getStatus(), [model.getVal(v) for v in x] if model.getNSols() else None

    return solve


def on_highs(made: Instance, probability: float, seconds: float) -> Solve:
    if probability != 0.5:
        raise SystemExit("HiGHS ignores the risk, so it needs a probability of 0.5")
    highs = made.highs
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", seconds)

    def solve() -> tuple[str, Sequence[float] | None]:
        highs.run()
        status, solution = highs.modelStatusToString(highs.getModelStatus()), highs.getSolution()
        return status.lower(), solution.col_value if solution.value_valid else None

    return solve


def main(racer: str, path: str, risk: str, probability: str, seconds: str) -> None:
    made = Instance(Path(path), risk)
    prepare = {"tpdsl": on_tpdsl, "scip": on_scip, "highs": on_highs}[racer]
    solve = prepare(made, float(probability), float(seconds))
    began = time.process_time()
    status, plan = solve()
    taken = time.process_time() - began
    target = math.inf if plan is None else made.target(plan, float(probability))
    print(json.dumps({"status": status, "target": target, "seconds": taken}))


if __name__ == "__main__":
    main(*sys.argv[1:])
