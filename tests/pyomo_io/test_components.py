"""Pyomo models that use more of Pyomo, or hold less than they seem to."""

import numpy as np
import pyomo.environ as pyomo
import pytest
from pyomo.core.base.matrix_constraint import MatrixConstraint

import tpdsl

GAIN = {"oak": 12, "elm": 11, "ash": 10, "fir": 9}
SD = [9, 1, 7, 5]
Z = 1.2815515655446004  # at 0.9


def woods(index=tuple(GAIN), gain=GAIN, count=2):
    m = pyomo.ConcreteModel()
    m.take = pyomo.Var(index, domain=pyomo.Binary)
    m.few = pyomo.Constraint(expr=sum(m.take.values()) <= count)
    m.total = pyomo.Objective(expr=sum(gain[k] * m.take[k] for k in gain), sense=pyomo.maximize)
    return m


def best(m, variables=None, probability=0.9, **figures):
    model = tpdsl.from_pyomo(m, m.take if variables is None else variables, **figures or {"sd": SD})
    return model.for_probability(probability).solutions[0]


BEST = pytest.approx(20 - Z * 26**0.5)  # elm and fir


@pytest.mark.parametrize(
    "figures",
    [{"sd": SD}, {"cov": np.diag(SD)}, {"sd": 1, "mean": SD}, {"cov": dict.fromkeys(GAIN, SD)}],
)
def test_figures_by_position_need_an_index_with_an_order(figures):
    m = woods(GAIN.keys())
    with pytest.raises(tpdsl.InputError, match="the index of take has no order"):
        best(m, **figures)


def test_an_index_without_an_order_takes_figures_by_label():
    m = woods(GAIN.keys())
    assert best(m, sd=dict(zip(GAIN, SD, strict=True))).target[0] == BEST
    assert best(m, [m.take[k] for k in GAIN]).target[0] == BEST
    assert best(m, sd=[2] * 4).mean == 23


def test_numbers_without_an_order_keep_theirs_with_a_warning():
    gain = {3: 5, 1: 4, 2: 3}
    m = woods(gain.keys(), gain)
    (warning,) = tpdsl.from_pyomo(m, m.take, sd=[1, 2, 3]).warnings
    assert f"taken for {', '.join(map(str, m.take))}" in warning.message


def test_an_sos_by_suffixes_is_refused():
    m = woods()
    m.sosno = pyomo.Suffix(direction=pyomo.Suffix.EXPORT)
    assert best(m).target[0] == BEST
    m.sosno[m.take["elm"]] = m.sosno[m.take["fir"]] = 1
    with pytest.raises(tpdsl.InputError, match="declares an SOS"):
        best(m)


def test_a_matrix_constraint():
    m = woods()
    m.rival = MatrixConstraint([1.0, 1.0], [0, 1], [0, 2], [None], [1.0], list(m.take.values()))
    assert best(m, probability=0.5).mean == 22
    m.rival.deactivate()
    assert best(m, probability=0.5).mean == 23


def test_a_reference_that_is_no_part_of_the_model():
    m = pyomo.ConcreteModel()
    m.wood = pyomo.Block(list(GAIN))
    for wood in m.wood.values():
        wood.take = pyomo.Var(domain=pyomo.Binary)
    take = pyomo.Reference(m.wood[:].take)
    m.few = pyomo.Constraint(expr=sum(take.values()) <= 2)
    m.total = pyomo.Objective(expr=sum(GAIN[k] * take[k] for k in GAIN), sense=pyomo.maximize)
    assert best(m, take).target[0] == BEST
    with pytest.raises(tpdsl.InputError, match="another model"):
        best(m.clone(), take)


def test_crossed_bounds_matter_only_on_a_variable_in_use():
    m = woods()
    m.y = pyomo.Var([0, 1], bounds=lambda m, i: (5, 0) if i else (0, 1))
    m.link = pyomo.Constraint(expr=m.y[0] >= m.take["elm"])
    assert best(m).target[0] == BEST
    m.other = pyomo.Constraint(expr=m.y[1] >= 0)
    assert tpdsl.from_pyomo(m, m.take, sd=SD).for_probability(0.9).status == "infeasible"


@pytest.mark.parametrize(("value", "chosen"), [(0.9999999998, 23), (1.000001, 23), (-3e-9, 20)])
def test_a_binary_that_is_fixed_at_what_a_solver_left(value, chosen):
    m = woods()
    m.take["oak"].set_value(value, skip_validation=True)
    m.take["oak"].fix()
    assert (best(m).mean, m.take["oak"].value) == (chosen, value)


@pytest.mark.parametrize("link", ["equation", "epigraph", "chain"])
def test_an_objective_that_is_a_defined_variable(link):
    m = woods()
    gain, m.z, m.revenue = m.total.expr, pyomo.Var(), pyomo.Var()
    m.total.expr = m.z
    if link == "chain":
        m.first = pyomo.Constraint(expr=2 * m.revenue == gain)
        gain = 2 * m.revenue
    m.define = pyomo.Constraint(expr=m.z <= gain if link == "epigraph" else m.z == gain)
    assert best(m).target[0] == best(m, sd=SD, mean=GAIN).target[0] == BEST
    (warning,) = tpdsl.from_pyomo(m, m.take, sd=SD, mean=[1, 1, 1, 1]).warnings
    assert "twice" in warning.hint


def test_a_param_that_only_gave_another_its_first_value():
    m = woods()
    m.percent = pyomo.Param(initialize=50, mutable=True)
    m.most = pyomo.Param(initialize=m.percent / 25, mutable=True)
    m.cap = pyomo.Constraint(expr=sum(m.take.values()) <= m.most)
    model = tpdsl.from_pyomo(m, m.take, sd=SD)
    assert [w.code for w in model.sweep("percent", [25, 50, 75]).warnings] == ["no-effect"]
    assert [w.code for w in model.with_data({"percent": 25}).warnings] == ["no-effect"]
    assert not model.with_data({"percent": 50}).warnings + model.sweep("most", [1, 2]).warnings


def test_pairs_give_the_problem_of_their_matrix():
    m, dense = woods(), np.eye(4)
    dense[0, 2] = dense[2, 0] = 0.3
    found = (tpdsl.from_pyomo(m, m.take, sd=SD, corr=c) for c in ({("ash", "oak"): 0.3}, dense))
    assert len({model._problem.fingerprint() for model in found}) == 1


def test_pairs_take_no_room_for_the_rest_of_their_matrix():
    m = woods(range(300), dict.fromkeys(range(300), 1))
    limits = tpdsl.Limits(data_cells=10_000)
    model = tpdsl.from_pyomo(m, m.take, sd=1, corr={(0, 1): 0.5}, limits=limits)
    assert model.evaluate({"take": [0, 1]}).sd == pytest.approx(3**0.5)


@pytest.mark.parametrize("listed", [lambda x: list(x.values()), lambda x: x[:]])
def test_a_list_that_is_taken_from_an_index_without_an_order_gets_a_warning(listed):
    m = woods(GAIN.keys())
    (warning,) = tpdsl.from_pyomo(m, listed(m.take), sd=SD).warnings
    assert "the index of take has no order" in warning.message
    assert not tpdsl.from_pyomo(m, list(m.take.values())[::-1], sd=SD).warnings


@pytest.mark.parametrize(
    ("values", "fault"), [([1, 2], "has no order"), ([[1], [2]], "does not fit that Param")]
)
def test_a_list_for_a_param_without_an_order_is_refused(values, fault):
    m = woods(GAIN.keys())
    m.w = pyomo.Param(pyomo.Set(initialize=[1, 2], ordered=False), mutable=True, initialize=1)
    with pytest.raises(tpdsl.InputError, match=fault):
        tpdsl.from_pyomo(m, m.take, sd=1).with_data({"w": values})
