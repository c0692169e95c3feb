"""Pyomo's logical constraints, disjunctions and SOS, against every choice."""

from itertools import product
from statistics import NormalDist

import numpy as np
import pyomo.environ as pyomo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import tpdsl

GAIN, SD = np.array([5, 4, 6, 3]), np.array([3, 1, 4, 0.5])


def plant(most=3):
    m = pyomo.ConcreteModel()
    m.x = pyomo.Var(range(4), domain=pyomo.Integers, bounds=(0, most))
    m.total = pyomo.Objective(expr=sum(GAIN[k] * m.x[k] for k in m.x), sense=pyomo.maximize)
    return m


def either(m):
    m.either = Disjunction(expr=[[m.x[0] == 0, m.x[1] <= 2], [m.x[2] + m.x[3] <= 1]])
    return lambda x: (x[0] == 0 and x[1] <= 2) or x[2] + x[3] <= 1


def nested(m):
    m.small, m.large = Disjunct(), Disjunct()
    m.small.cap = pyomo.Constraint(expr=sum(m.x.values()) <= 3)
    m.large.one = Disjunction(expr=[[m.x[0] + m.x[1] == 1], [m.x[3] + m.x[1] == 0]])
    m.size = Disjunction(expr=[m.small, m.large])
    return lambda x: sum(x) <= 3 or x[0] + x[1] == 1 or x[3] + x[1] == 0


def logical(m):
    m.on = pyomo.BooleanVar(range(4))
    m.off = Disjunction(range(4), rule=lambda m, k: [[m.x[k] >= 1], [m.x[k] == 0]])
    m.tied = pyomo.LogicalConstraint(
        range(4), rule=lambda m, k: m.on[k].equivalent_to(m.off[k].disjuncts[0].indicator_var)
    )
    m.needs = pyomo.LogicalConstraint(expr=m.on[1].implies(~m.on[3] | m.on[0].xor(m.on[2])))
    m.few = pyomo.LogicalConstraint(expr=pyomo.atmost(2, m.on))
    return lambda x: np.count_nonzero(x) <= 2 and not (x[1] and x[3] and bool(x[0]) == bool(x[2]))


def sos1(m):
    m.one = pyomo.SOSConstraint(var=m.x, sos=1)
    return lambda x: np.count_nonzero(x) <= 1


def sos2(m):
    m.two = pyomo.SOSConstraint(var=m.x, sos=2, weights={0: 1, 3: 2, 2: 3, 1: 4})
    return lambda x: any(set(np.flatnonzero(x)) <= pair for pair in ({0, 3}, {3, 2}, {2, 1}))


@pytest.mark.parametrize("rule", [either, nested, logical, sos1, sos2])
def test_the_answer_is_the_best_choice_that_meets_the_rule(rule):
    m = plant()
    allowed = np.array(list(filter(rule(m), product(range(4), repeat=4))))
    before = [part.name for part in m.component_objects(active=True)]
    model = tpdsl.from_pyomo(m, m.x, sd=SD)
    for probability in (0.2, 0.7, 0.99):
        risk = NormalDist().inv_cdf(probability) * np.linalg.norm(allowed * SD, axis=1)
        found = model.for_probability(probability).solutions[0]
        assert found.target[0] == pytest.approx(max(allowed @ GAIN - risk))
    assert [part.name for part in m.component_objects(active=True)] == before


def test_a_missing_bound_is_named_unless_a_big_m_is_given():
    m = plant()
    m.y = pyomo.Var(bounds=(0, None))
    m.more = pyomo.Constraint(expr=m.y >= sum(m.x.values()))
    m.either = Disjunction(expr=[[m.y <= 2], [m.x[2] == 0]])
    with pytest.raises(tpdsl.InputError, match="upper bound on y"):
        tpdsl.from_pyomo(m, m.x, sd=SD).for_probability(0.5)
    m.BigM = pyomo.Suffix(direction=pyomo.Suffix.LOCAL)
    m.BigM[None] = 100
    assert tpdsl.from_pyomo(m, m.x, sd=SD).for_probability(0.5).solutions[0].mean == 36


def test_a_nonlinear_disjunct_is_refused_by_name():
    m = plant()
    m.either = Disjunction(expr=[[m.x[0] * m.x[1] <= 2], [m.x[2] == 0]])
    with pytest.raises(tpdsl.InputError, match=r"either_disjuncts\[0\].constraint"):
        tpdsl.from_pyomo(m, m.x, sd=SD)
