"""Models that combine integers, reals, risks and chance constraints agree with Gurobi's cone."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

import tpdsl
from tests.oracles.mixed import cone_program, judge
from tests.oracles.mixed.cases import FIRST_TWISTED_SEED, TWISTS, draw
from tests.oracles.mixed.families import FAMILIES
from tests.oracles.mixed.risks import CHANCES, RISKS
from tests.oracles.mixed.text import text_of

SIZE = 0.4
NAMES = [family.__name__ for family in FAMILIES]
PLAIN_SEEDS = range(4 * len(FAMILIES))
SOLVERS = ["highs", "scip", "gurobi", "pyomo:highs"]


def seed_of(family, turn):
    """Returns the seed at which the family has this turn."""
    return turn * len(NAMES) + NAMES.index(family)


def assert_right(case, **options):
    faults, is_finished = judge.hunt(case, **options)
    assert not faults, f"{case.family} at {case.probability}:\n{case.text}"
    assert is_finished


@pytest.mark.parametrize("seed", PLAIN_SEEDS)
def test_every_family(seed):
    assert_right(draw(seed, SIZE))


def test_those_seeds_reach_every_family_risk_and_kind_of_question():
    cases = [draw(seed, SIZE) for seed in PLAIN_SEEDS]
    assert {word for case in cases for word in case.family} == {*NAMES, *RISKS, *CHANCES}
    assert {case.asks_target for case in cases} == {False, True}
    assert {case.model.sign for case in cases} == {1, -1}


# These families have real variables and several equations, so each twist can change them.
@pytest.mark.parametrize("family", ["facility", "assignment", "lot_sizing"])
@pytest.mark.parametrize("twist", TWISTS)
def test_every_twist(twist, family):
    seed = seed_of(family, 10 + list(TWISTS).index(twist))
    assert_right(draw(seed, SIZE, [twist]))


@pytest.mark.parametrize("seed", range(FIRST_TWISTED_SEED, FIRST_TWISTED_SEED + 2 * len(FAMILIES)))
def test_several_twists_at_once(seed):
    assert_right(draw(seed, SIZE))


@pytest.mark.parametrize("turn", range(4))
@pytest.mark.parametrize("solver", SOLVERS)
def test_named_solvers(solver, turn):
    seed = 4 * SOLVERS.index(solver) + turn + (FIRST_TWISTED_SEED + 100 if turn % 2 else 100)
    assert_right(draw(seed, SIZE), solver=solver)


def test_the_judge_notices_wrong_answers():
    cases = (draw(seed_of("projects", turn), SIZE) for turn in range(20))
    case = next(case for case in cases if case.model.chances and not case.asks_target)
    reference = cone_program.solve(case.model, case.probability)
    [best] = judge.ask(case, reference).solutions

    def faults(status, *solutions):
        result = SimpleNamespace(status=status, solutions=solutions)
        return " ".join(judge.faults_of(case, result, reference))

    assert not faults("optimal", best)
    assert "it is infeasible" in faults("infeasible")
    assert "it is unbounded" in faults("unbounded")
    assert "its mean is" in faults("optimal", replace(best, mean=1.001 * best.mean))
    assert "its sd is" in faults("optimal", replace(best, sd=1.01 * best.sd))
    assert "its target is" in faults("optimal", replace(best, target=(best.mean, best.mean)))
    half = best.values | {"take0": {(): 0.5}}
    assert "breaks the model" in faults("optimal", replace(best, values=half))
    unlikely = {name: {(): 0.1} for name in best.chances}
    assert "holds with probability" in faults("optimal", replace(best, chances=unlikely))

    # The best plan for the opposite objective is feasible, but far from the best.
    opposite = text_of(replace(case.model, sign=-case.model.sign))
    [worst] = tpdsl.loads(opposite).for_probability(case.probability).solutions
    assert "nothing costs below" in faults("optimal", worst)
