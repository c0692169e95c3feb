"""A user's Pyomo model, against enumeration by Pyomo's own evaluation."""

import io
import itertools

import numpy as np
import pandas as pd
import pyomo.environ as pyomo
import pytest
from pyomo import kernel
from pyomo.mpec import Complementarity, complements

import tpdsl
from tests.oracles.brute import Truth

LABELS = ["c", "a", "d", "b"]
SD = np.array([5.0, 9, 2, 7])
CORR = np.array([[1, 0.5, 0, 0], [0.5, 1, -0.25, 0], [0, -0.25, 1, 0], [0, 0, 0, 1]])
COV = CORR * np.outer(SD, SD)


def plant(sense=pyomo.maximize):
    m = pyomo.ConcreteModel()
    m.budget = pyomo.Param(initialize=7, mutable=True)
    m.rate = pyomo.Var(initialize=2)
    m.rate.fix()
    m.site = pyomo.Block([1, 2])
    m.take = pyomo.Var(LABELS, domain=pyomo.Binary)
    for n, site in m.site.items():
        site.crews = pyomo.Var(domain=pyomo.NonNegativeIntegers, bounds=(0, 2.5))
        site.needs = pyomo.Constraint(expr=m.take[LABELS[n]] * m.rate <= site.crews + 1)
    m.used = pyomo.Expression(
        expr=sum(w * m.take[i] for w, i in zip([3, 4, 1, 2], LABELS, strict=True))
    )
    m.fits = pyomo.Constraint(expr=(2, m.used + 1, m.budget + 1))
    m.off = pyomo.Block()
    m.off.never = pyomo.Constraint(expr=m.take["a"] ** 2 >= 5)
    m.off.deactivate()
    gain = sum(g * m.take[i] for g, i in zip([6, 11, 1, 8], LABELS, strict=True))
    m.total = pyomo.Objective(
        expr=gain - m.site[1].crews + m.site[2].crews + 3 * m.rate, sense=sense
    )
    return m


def enumerated(m, uncertain, cov):
    m, points = m.clone(), []
    uncertain = [m.find_component(variable.name) for variable in uncertain]
    free = [v for v in m.component_data_objects(pyomo.Var) if not v.fixed]
    rows = list(m.component_data_objects(pyomo.Constraint, active=True))
    for values in itertools.product(*(range(int(v.ub) + 1) for v in free)):
        for variable, value in zip(free, values, strict=True):
            variable.set_value(value)
        if all(row.slack() >= 0 for row in rows):
            x = np.array([variable.value for variable in uncertain])
            points.append((pyomo.value(m.total), x @ cov @ x))
    return Truth(points, "minimize" if m.total.is_minimizing() else "maximize")


def printed(m):
    m.pprint(text := io.StringIO())
    return text.getvalue()


@pytest.mark.parametrize("sense", [pyomo.minimize, pyomo.maximize])
@pytest.mark.parametrize("fixed", [None, 1, 0.5])
def test_blocks_and_fixed_variables(sense, fixed):
    m = plant(sense)
    if fixed:
        m.take["c"].domain = pyomo.Reals
        m.take["c"].fix(fixed)
    uncertain, before = [m.take["b"], m.site[2].crews, m.take["c"], m.take["a"]], printed(m)
    model = tpdsl.from_pyomo(m, uncertain, cov=COV)
    result, sweep = model.frontier(), model.sweep("budget", [4, 9])
    assert printed(m) == before
    enumerated(m, uncertain, COV).check_frontier(result)
    assert list(result.solutions[0].values) == ["rate", "take", "site[1].crews", "site[2].crews"]
    assert model.evaluate(result.solutions[0]).feasible
    for budget, swept in zip(sweep.values, sweep.results, strict=True):
        m.budget = budget
        enumerated(m, uncertain, COV).check_frontier(swept)
    with pytest.raises(tpdsl.InputError, match="has changed"):
        model.with_data({"budget": 1})


def test_every_form_of_the_figures_is_the_same():
    m, shuffled = plant(), sorted(LABELS)
    frame = pd.DataFrame(COV, LABELS, LABELS).loc[shuffled[::-1], shuffled]
    noise = np.random.default_rng(0).normal(size=(12, 4))
    noise = np.linalg.qr(noise - noise.mean(0))[0] * 11**0.5
    samples = pd.DataFrame(noise @ np.linalg.cholesky(COV).T + 100, columns=LABELS)[shuffled]
    by_label, pairs = dict(zip(LABELS, SD, strict=True)), {("a", "c"): 0.5, ("a", "d"): -0.25}
    m.rho = pyomo.Param(initialize=0.5, mutable=True)
    pairs["a", "c"] = m.rho
    truth = enumerated(m, list(m.take.values()), COV)
    for figures in (
        {"sd": SD, "corr": CORR.tolist(), "mean": {"b": 8, "a": 11, "d": 1, "c": 6, "other": 0}},
        {"sd": pd.Series(by_label).sort_index(), "corr": pairs},
        {"sd": pyomo.ComponentMap((m.take[i], by_label[i]) for i in shuffled), "corr": CORR},
        {"cov": frame},
        {"cov": frame.to_dict()},
        {"samples": samples},
        {"samples": samples.to_dict("list")},
        {"samples": samples[LABELS].to_numpy()},
    ):
        truth.check_frontier(tpdsl.from_pyomo(m, m.take, **figures).frontier())


def test_a_reference_has_its_own_labels_and_a_param_may_be_a_figure():
    m = plant()
    m.swapped = pyomo.Reference({i: m.take[j] for i, j in zip(LABELS, LABELS[::-1], strict=True)})
    m.scale = pyomo.Param(initialize=1, mutable=True)
    sd = {label: m.scale * sd for label, sd in zip(LABELS, SD, strict=True)}
    sweep = tpdsl.from_pyomo(m, m.swapped, sd=sd).sweep("scale", [1, 3])
    for scale, result in zip(sweep.values, sweep.results, strict=True):
        enumerated(m, list(m.swapped.values()), np.diag(scale * SD) ** 2).check_frontier(result)


def with_stranger(m):
    m.other = [plant()]
    m.stray = pyomo.Constraint(expr=m.take["a"] + m.other[0].take["a"] >= 2)
    return m


def test_all_that_it_cannot_take_is_named_at_once():
    m = plant()
    m.off.activate()
    m.steps = pyomo.Var(domain=pyomo.RangeSet(0, 10, 5))
    m.more = pyomo.Constraint(expr=m.steps >= 1)
    m.either = Complementarity(expr=complements(m.take["a"] >= 0, m.take["b"] >= 0))
    with pytest.raises(tpdsl.InputError) as caught:
        tpdsl.from_pyomo(m, m.take, sd=1)
    named = {fault.message.split()[0] for fault in caught.value.diagnostics}
    assert named == {"off.never", "steps", "either"}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: tpdsl.load(m), "from_pyomo"),
        (lambda m: tpdsl.from_pyomo(pyomo.AbstractModel(), m.take, sd=1), "abstract"),
        (lambda m: tpdsl.from_pyomo(m, plant().take, sd=1), "another model"),
        (lambda m: tpdsl.from_pyomo(m, m.budget, sd=1), "budget is no Pyomo variable"),
        (lambda m: tpdsl.from_pyomo(m, [m.take, m.take["a"]], sd=1), "given twice"),
        (lambda m: tpdsl.from_pyomo(kernel.block(), m.take, sd=1), "no Pyomo model"),
        (lambda m: tpdsl.from_pyomo(with_stranger(m), m.take, sd=1), "stray holds a variable of"),
        (lambda m: tpdsl.from_pyomo(m, m.take), "no spread"),
        (lambda m: tpdsl.from_pyomo(m, m.take, sd=[1, 2]), "has 2 values"),
        (lambda m: tpdsl.from_pyomo(m, m.take, sd=pd.Series(SD)), r'lacks "take\[c\]"'),
        (lambda m: tpdsl.from_pyomo(m, m.take, sd=-SD), "negative"),
        (lambda m: tpdsl.from_pyomo(m, m.take, sd=1).with_data({"rate": 1}), "no mutable Param"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(tpdsl.InputError, match=words):
        call(plant())


def test_an_lp_file_points_to_it(examples, invoke):
    tpdsl.load("route.tpm").export("route.lp")
    code, _, err = invoke("run route.lp")
    assert (code, err.count("error"), "from_pyomo" in err) == (2, 1, True)
