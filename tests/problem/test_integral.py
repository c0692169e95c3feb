"""The chance that several normal sums all hold, against quadrature and plain simulation."""

import numpy as np
import pytest
from scipy import integrate, special

from tpdsl.problem.integral.chance import blocks_of, estimates
from tpdsl.problem.integral.integrands import integrands
from tpdsl.problem.integral.points import batches
from tpdsl.problem.sparse import SparseRows


def one_factor(z, loadings):
    def density(w):
        rooms = (z - loadings * w) / np.sqrt(1 - loadings**2)
        return special.ndtr(rooms).prod() * np.exp(-w * w / 2) / np.sqrt(2 * np.pi)

    return integrate.quad(density, -9, 9, epsabs=1e-12, limit=200)[0]


def chance(z, matrix, error=6e-5):
    found = estimates(np.asarray(z, float), SparseRows.from_dense(np.asarray(matrix, float)))
    return next(each for each in found if each.error <= error)


@pytest.mark.parametrize("signs", [(1, 1, 1, 1), (1, -1, 1, -1)])
def test_each_integrand_gives_the_chance_and_its_gradient(signs):
    z, loadings = np.array([1.2, 2.0, 1.6, 2.4]), np.array([0.8, 0.6, 0.9, 0.5]) * signs
    steps = 1e-4 * np.eye(4)
    slopes = [(one_factor(z + d, loadings) - one_factor(z - d, loadings)) / 2e-4 for d in steps]
    found = list(integrands(z, loadings[:, None], 1 - loadings**2))
    assert len({type(integrand) for integrand in found}) == 4
    for integrand in found:
        values, gradient = integrand.at(next(batches(integrand.dimensions, 0, 4000, 48_000)))
        assert values.mean() == pytest.approx(one_factor(z, loadings), abs=4e-4)
        assert gradient / len(values) == pytest.approx(slopes, abs=2e-3)


@pytest.mark.parametrize(("count", "least", "is_mixed"), [(3, 1, 1), (25, 2.2, 1), (300, 3, 0)])
def test_to_four_decimals_whatever_the_axes(count, least, is_mixed):
    rng = np.random.default_rng(count)
    z, loadings = least + rng.random(count), rng.uniform(-0.3, 0.95, count)
    matrix = np.column_stack([loadings, np.diag(np.sqrt(1 - loadings**2))])
    if is_mixed:  # so that no row has a random of its own
        matrix = matrix @ np.linalg.qr(rng.normal(size=(count + 1, count + 1)))[0]
    assert chance(z, 7 * matrix).chance == pytest.approx(one_factor(z, loadings), abs=1e-4)


def test_a_risk_too_rare_for_the_first_points_is_not_missed():
    z, loadings = np.full(40, 4.6), np.full(40, 0.97)
    matrix = np.column_stack([loadings, np.diag(np.sqrt(1 - loadings**2))])
    assert 1 - chance(z, matrix, 1e-6).chance == pytest.approx(
        1 - one_factor(z, loadings), abs=2e-6
    )


def test_more_paths_than_jobs_against_simulation():
    rng = np.random.default_rng(5)
    paths = (rng.random((40, 9)) < 0.6) * rng.uniform(1, 3, 9)
    paths = np.vstack([paths, paths[:3]])
    limits = 2.1 * np.linalg.norm(paths, axis=1)
    draws = rng.normal(size=(400_000, 9))
    seen = (draws @ paths.T <= limits).all(axis=1).mean()
    assert chance(np.full(43, 2.1), paths, 3e-4).chance == pytest.approx(seen, abs=1.5e-3)


def test_independent_sums_and_the_two_sides_of_one_are_exact():
    found = chance(
        [1, 2, np.inf, 0.5, 1.5], [[2, 0, 0], [0, 1, 0], [0, 0, 0], [0, 0, 3], [0, 0, -1]]
    )
    wanted = special.ndtr([1, 2]).prod() * (special.ndtr(0.5) - special.ndtr(-1.5))
    assert (found.chance, found.error) == (pytest.approx(wanted, rel=1e-12), 0)


def test_blocks_follow_long_ties():
    rows, sources = np.array([[0, 5], [4, 5], [4, 1], [2, 1], [1, 7], [3, 7], [5, 0]]).T
    assert blocks_of(rows, sources, 7).tolist() == [0, 1, 0, 1, 0, 5, 6]
