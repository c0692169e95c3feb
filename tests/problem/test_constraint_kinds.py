"""A kind of constraint that the source has never seen is honoured everywhere."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pytest

import tpdsl
from tests.oracles.brute import Truth
from tests.pyomo_io.test_export import optima
from tpdsl.formulations.presolve.units import scale_real_columns
from tpdsl.problem.blocks import Element
from tpdsl.problem.constraints.constraint import Breach, Fingerprint, NamedConstraint
from tpdsl.problem.rows import Rows
from tpdsl.solvers.reductions import screening
from tpdsl.support.diagnostics import Place


@dataclass(frozen=True, eq=False)
class AtMostOne(NamedConstraint):
    members: np.ndarray

    @property
    def columns(self):
        return self.members

    def violations(self, x, uncertainty):
        if (excess := x[self.members].sum() - 1) > uncertainty[self.members].sum():
            yield Breach(self.element, excess)

    def lower(self, program):
        row = Rows.of(1, (0, self.members, 1.0), upper=1.0)
        if program.is_complete:
            program.add_rows(row)
        else:
            program.add_lazy_rows(lambda x: row if x[self.members].sum() > 1.001 else None)

    def restricted(self, kept):
        return replace(self, members=np.cumsum(kept)[self.members[kept[self.members]]] - 1)

    def fingerprint(self):
        return Fingerprint("at most one", [self.members])


MEANS, VARIANCES = [1, 4, 1, 6, 2, 3], [9, 1, 16, 1, 25, 4]
# Three legs, each with a choice of two roads.
ROUTE = f"""
set Roads = {{(leg, leg + 1, road) for leg in 0..2 for road in 1..2}}
random time[Roads] ~ normal(mean = {MEANS}, variance = {VARIANCES})
var use[Roads] binary
constraint way: path(use, 0, 3)
minimize sum(time[r] * use[r] for r in Roads)
"""
ALLOWED = [list(p) for p in itertools.product((0, 1), (2, 3), (4, 5)) if p[:2] != (0, 2)]
TRUTH = Truth((sum(MEANS[k] for k in p), sum(VARIANCES[k] for k in p)) for p in ALLOWED)


def with_rule(text=ROUTE, members=(0, 2)):
    problem = tpdsl.loads(text)._problem
    rule = AtMostOne(Element("rule", (), Place("m.tpm", 9)), np.array(members))
    return tpdsl.Model(replace(problem, others=[*problem.others, rule]))


@pytest.mark.parametrize("solver", ["auto", "highs", "scip", "pyomo:highs"])
def test_every_shortcut_declines_it(solver, monkeypatch):
    monkeypatch.setattr(screening, "FEWEST_ARCS", 1)
    monkeypatch.delattr(screening, "_Screen")
    TRUTH.check_frontier(with_rule().frontier(solver=solver))


def test_the_assignment_shortcut_declines_it():
    text = """
    random c[1..2, 1..2] ~ normal(mean = [[1, 5], [5, 1]], sd = 1)
    var x[1..2, 1..2] binary
    constraint jobs[i in 1..2]: x[i, 1] + x[i, 2] == 1
    constraint people[j in 1..2]: x[1, j] + x[2, j] == 1
    minimize sum(c[i, j] * x[i, j] for i in 1..2 for j in 1..2)
    """
    assert tpdsl.loads(text).for_probability(0.9).solver == "scipy"
    assert with_rule(text, (0, 3)).for_probability(0.9).solutions[0].mean == 10


def test_a_plan_is_judged_by_it():
    (fault,) = with_rule().evaluate({"use": [(0, 1, 1), (1, 2, 1), (2, 3, 1)]}).violations
    assert (fault.name, fault.reason, fault.line) == ("rule", "is missed by 1", 9)


def test_it_is_exported(tmp_path):
    with_rule().export(tmp_path / "m.lp")
    assert optima(tmp_path / "m.lp") == pytest.approx([7, 7])


def test_it_is_named_in_a_conflict():
    result = with_rule(members=(0, 1, 2, 3)).frontier()
    assert [entry.constraint for entry in result.conflict] == ["way", "rule"]


def test_a_checkpoint_knows_of_it(tmp_path):
    with_rule().frontier(checkpoint=tmp_path / "run.json")
    for other in (tpdsl.loads(ROUTE), with_rule(members=(0, 4))):
        with pytest.raises(tpdsl.InputError, match="another model"):
            other.frontier(checkpoint=tmp_path / "run.json")


def test_its_real_columns_keep_their_unit():
    text = "var y[1..3] real in 0..1e-9\nminimize y[1] + y[2] + y[3]"
    scaled = scale_real_columns(with_rule(text, members=(0, 1))._problem)
    assert scaled.upper[:2].tolist() == [1e-9, 1e-9]
    assert scaled.upper[2] > 0.5


def test_it_survives_a_restriction():
    kept = np.arange(6) != 1
    problem = with_rule()._problem.restricted(kept)
    for roads, broken in (([0, 2, 4], ["rule"]), ([0, 3, 4], []), ([0, 3], ["way"])):
        x = np.isin(np.arange(6), roads)[kept] * 1.0
        assert [breach.element.name for breach in problem.violations(x, 0 * x)] == broken


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"lower": np.zeros(5)}, "differ in width"),
        ({"means": np.full(6, np.nan)}, "not finite"),
        ({"upper": np.full(6, -np.inf)}, "wrong side"),
        ({"others": [AtMostOne(None, np.array([6]))]}, "does not exist"),
    ],
)
def test_a_problem_checks_itself(change, fault):
    with pytest.raises(ValueError, match=fault):
        replace(tpdsl.loads(ROUTE)._problem, **change)
