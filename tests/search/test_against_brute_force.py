import math
import random

import pytest

from tests.oracles.random_models import COVARIANCES, MEANS, random_model
from tpdsl.solvers.backends.backend import Outcome
from tpdsl.solvers.backends.highs import Highs
from tpdsl.solvers.backends.scip import Scip
from tpdsl.solvers.mip import engine

every_method = pytest.mark.parametrize("method", ["hull", "serafini"])
every_solver = pytest.mark.parametrize("solver", ["highs", "scip"])


def check_every_question(model, truth, seed, **options):
    rng = random.Random(seed)
    truth.check_frontier(model.frontier(**options))
    low, high = sorted(rng.sample([0, 0.01, 0.3, 0.5, 0.8, 0.999, 1], 2))
    part = model.frontier(min_probability=low, max_probability=high, **options)
    truth.check_frontier(part, low, high)
    for probability in (rng.uniform(0, 0.5), 0.5, rng.uniform(0.5, 1)):
        truth.check_probability(model.for_probability(probability, **options), probability)
    for target in truth.some_targets(rng):
        truth.check_target(model.for_target(target, **options), target)


@every_method
@pytest.mark.parametrize("covariance", COVARIANCES)
def test_every_kind_of_covariance(covariance, method):
    solver = ["scip", "highs"][(COVARIANCES.index(covariance) + (method == "serafini")) % 2]
    seed = f"{covariance}{int(method == 'hull')}{solver}"
    model, truth = random_model(seed, covariance=covariance)
    check_every_question(model, truth, seed, solver=solver, method=method)


@every_method
@pytest.mark.parametrize("means", MEANS)
def test_every_kind_of_mean(means, method):
    solver = ["highs", "scip"][(list(MEANS).index(means) + (method == "hull")) % 2]
    model, truth = random_model(f"{means}{solver}", means=means)
    check_every_question(model, truth, means, solver=solver, method=method)


@every_method
@every_solver
@pytest.mark.parametrize("covariance", COVARIANCES)
def test_the_solvers_own_search(covariance, solver, method, monkeypatch):
    monkeypatch.setattr(engine, "NODE_BUDGET", 1)
    monkeypatch.setattr(engine, "LONG_NODE_BUDGET", 1)
    model, truth = random_model(f"own{covariance}{solver}", covariance=covariance)
    truth.check_frontier(model.frontier(solver=solver, method=method))


@every_solver
@pytest.mark.parametrize(("covariance", "domain"), [("independent", (-1, 2)), ("factor", (0, 1))])
def test_the_solvers_full_search(covariance, domain, solver, monkeypatch):
    monkeypatch.setattr(engine, "NODE_BUDGET", 0)
    backend, leanness = {"highs": Highs, "scip": Scip}[solver], []
    solve = backend.solve

    def never_done_while_lean(one, task):
        leanness.append(task.is_lean)
        if task.is_lean and task.stop.work_left < math.inf:
            task.stop.spend(task.stop.work_left)
            return Outcome("stopped")
        return solve(one, task)

    monkeypatch.setattr(backend, "solve", never_done_while_lean)
    model, truth = random_model("full", covariance, "two", "irregular", 6, domain)
    truth.check_frontier(model.frontier(solver=solver, min_probability=0.5), 0.5)
    assert set(leanness) == {True, False}


@pytest.mark.parametrize(("seed", "solver"), [(1229, "highs"), (1083, "scip")])
def test_models_whose_optimum_presolving_cuts_off(seed, solver, monkeypatch):
    monkeypatch.setattr(engine, "LONG_NODE_BUDGET", 1)
    model, truth = random_model(seed)
    truth.check_frontier(model.frontier(solver=solver, method="serafini"))
