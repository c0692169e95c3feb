"""Random expression trees, against their direct evaluation on every choice."""

from itertools import islice

import pytest

from tests.oracles.logic import check_integers, check_reals
from tpdsl.solvers.guard import region

ROUTES = [{}, {"solver": "highs"}, {"solver": "scip"}, {"solver": "pyomo:highs"}]


@pytest.mark.parametrize("start", range(0, 60, 10))
def test_whole_frontiers_on_integers(start):
    assert "optimal" in [check_integers(seed) for seed in range(start, start + 10)]


@pytest.mark.parametrize("options", [*ROUTES[1:], {"method": "serafini"}], ids=str)
def test_every_solver_and_method_without_enumeration(options, monkeypatch):
    monkeypatch.setattr(region, "MOST_CHOICES", 1)
    assert "optimal" in [check_integers(seed, **options) for seed in range(200, 205)]


@pytest.mark.parametrize("probability", [0.9, 0.5, 0.3])
@pytest.mark.parametrize("options", ROUTES, ids=str)
def test_one_probability_on_reals(options, probability):
    """About half of the trees are refused, as they need a strict comparison of reals."""
    start = 100 * ROUTES.index(options) + round(100 * probability)
    statuses = (check_reals(seed, probability, **options) for seed in range(start, start + 20))
    assert len(list(islice((s for s in statuses if s == "optimal"), 3))) == 3


def test_a_curve_in_fine_steps_is_no_wide_integer():
    """SCIP's presolving lost this model's optimum when the curve counted in 1,900ths."""
    assert check_integers(508, solver="scip") == "optimal"


@pytest.mark.parametrize("seed", [21321, 22179, 22200])
def test_rounding_makes_no_model_infeasible(seed):
    assert check_reals(seed, 0.3) == "optimal"


def test_a_real_that_cancels_from_a_chance_row():
    assert check_reals(1845) == "infeasible"


def test_a_piecewise_that_is_never_within_its_xs():
    assert check_reals(32014) == "infeasible"
