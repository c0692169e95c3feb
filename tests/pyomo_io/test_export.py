import re
import shutil
import subprocess

import gurobipy
import highspy
import pyomo.environ as pyomo
import pyscipopt
import pytest

import tpdsl
from tests.oracles.random_graphs import KINDS, random_graph
from tests.oracles.random_models import COVARIANCES, random_model
from tpdsl.formulations.variance import mccormick

every_format = pytest.mark.parametrize("suffix", ["lp", "mps"])


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else None


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


def by_gurobi(path):
    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0, "Threads": 1}) as environment:
        model = gurobipy.read(str(path), environment)
        model.optimize()
        return model.ObjVal if model.Status == gurobipy.GRB.OPTIMAL else None


def by_cbc(path):
    answer = path.with_suffix(".cbc")
    answer.unlink(missing_ok=True)
    log = subprocess.check_output(["cbc", path, "solve", "solution", answer], text=True)
    assert not re.search("(?i)invalid|illegal|too long|bad image|default (row|col)", log), log
    found = re.match(r"Optimal - objective value (\S+)", answer.read_text())
    return found and float(found[1])


def by_glpk(path):
    answer, kind = path.with_suffix(".glpk"), "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.check_output(["glpsol", kind, path, "--write", answer])
    found = re.search(r"(?m)^s (?:mip \d+ \d+ o|bas \d+ \d+ f f) (\S+)", answer.read_text())
    return found and float(found[1])


READERS = [by_highs, by_scip, by_gurobi]
READERS += [read for name, read in [("cbc", by_cbc), ("glpsol", by_glpk)] if shutil.which(name)]


def optima(path):
    """By HiGHS and by SCIP, or None where there is none."""
    return [by_highs(path), by_scip(path)]


def check_optimum(path, expected, **tolerance):
    """Every solver finds it, in the sign that the file states. None is for no optimum."""
    if expected is not None and "minimizes the negative" in path.read_text("ascii"):
        expected = -expected
    found = {read.__name__: read(path) for read in READERS}
    assert found == pytest.approx(dict.fromkeys(found, expected), **tolerance)


def check_export(model, truth, path):
    means = sorted(mean for mean, _ in truth.points)
    model.export(path)
    check_optimum(path, truth.sign * float(means[0]), abs=1e-5)
    bound = float(means[len(means) // 2]) + 0.01
    variances = [float(variance) for mean, variance in truth.points if mean <= bound]
    for aim in (min, max):
        model.export(path, variance=aim.__name__, bound=truth.sign * bound)
        check_optimum(path, aim(variances), rel=1e-5, abs=1e-3)


@every_format
@pytest.mark.parametrize("covariance", COVARIANCES)
def test_every_solver_reads_back_the_true_optimum(covariance, suffix, tmp_path):
    model, truth = random_model(covariance + suffix, covariance, means="whole")
    check_export(model, truth, tmp_path / f"model.{suffix}")


@every_format
@pytest.mark.parametrize("kind", KINDS)
def test_graph_constraints_are_complete(kind, suffix, tmp_path):
    check_export(*random_graph(kind + suffix, kind, "correlated"), tmp_path / f"graph.{suffix}")


def test_a_large_covariance_is_written_in_glovers_form(tmp_path, monkeypatch):
    monkeypatch.setattr(mccormick, "MOST_PRODUCTS", 0)
    check_export(*random_model(1, "factor", means="whole"), tmp_path / "model.lp")


@every_format
def test_any_label_stays_a_name(suffix, tmp_path):
    labels = ["a b", "a_b", "a-b", "x\nend", "=1+1", "东京", "Köln", "\\", ": >= 3", "z" * 900, "*"]
    labels += ["东京" * 20 + "a", "东京" * 20 + "b"]
    text = """
set I
random c[I] ~ normal(mean = 1, sd = 1)
var take[I] binary
var end integer in 1..2
var e1 real in -inf..4
var name integer in -3..inf
constraint bounds[i in I]: take[i] <= 1
constraint range: 3 <= sum(take[i] for i in I) <= 10
constraint vacuous: 1 <= 2
constraint open: e1 <= inf
maximize sum(c[i] * take[i] for i in I) - end + e1 - name + 100
"""
    path = tmp_path / f"model.{suffix}"
    tpdsl.loads(text, data={"I": labels}).export(path)
    check_optimum(path, 116)
    assert "take(Koln)" in path.read_text("ascii")


@every_format
def test_an_infeasible_model_stays_infeasible(suffix, tmp_path):
    text = (
        "random c ~ normal(mean = 1, sd = 1)\nvar x binary\nconstraint no: 2 <= 1\nminimize c * x"
    )
    tpdsl.loads(text).export(tmp_path / f"model.{suffix}")
    check_optimum(tmp_path / f"model.{suffix}", None)


@every_format
@pytest.mark.parametrize("sense", ["maximize 1", "minimize -1"])
@pytest.mark.parametrize("kind", ["integer", "real"])
def test_every_kind_of_bound(kind, sense, suffix, tmp_path):
    text = f"""
random c ~ normal(mean = 1, sd = 1)
var x binary
var a {kind} in -inf..inf
var b {kind} in -inf..inf
var d {kind} in -inf..-2
var objsense {kind} in -inf..9
var f {kind} in -5.5..-2.5
var g {kind} in 0..inf
var h {kind} in -3..inf
var endata {kind} in 4..4
constraint r: -7.5 <= a <= 9
constraint s: -7 <= b + g <= 30.5
constraint t: objsense >= -20
constraint u: g <= 12
constraint v: h <= 50
{sense} * (c * x - a + b + d - objsense + f + 2 * g + h + endata + 100)
"""
    tpdsl.loads(text).export(path := tmp_path / f"model.{suffix}")
    check_optimum(path, int(sense.split()[1]) * (219 if kind == "integer" else 220.5))


def test_the_pyomo_model_has_the_users_names(examples):
    model = tpdsl.load("knapsack.tpm").to_pyomo()
    pyomo.SolverFactory("highs").solve(model)
    assert isinstance(model, pyomo.ConcreteModel)
    assert list(model.take) == list(range(1, 13))
    assert model.fits.upper == 13
    assert pyomo.value(model.mean) == pytest.approx(-299)
    assert pyomo.value(model.variance) == pytest.approx(8609)


@pytest.mark.parametrize("aim", [min, max])
@pytest.mark.parametrize("covariance", ["independent", "dense", "factor"])
def test_a_variance_subproblem_as_a_pyomo_model(covariance, aim):
    model, truth = random_model(covariance, covariance, means="whole")
    bound = float(sorted(mean for mean, _ in truth.points)[len(truth.points) // 3]) + 0.5
    subproblem = model.to_pyomo(variance=aim.__name__, bound=truth.sign * bound)
    pyomo.SolverFactory("highs").solve(subproblem, options={"mip_rel_gap": 0})
    variance = aim(float(variance) for mean, variance in truth.points if mean <= bound)
    assert pyomo.value(subproblem.variance) == pytest.approx(variance, rel=1e-5, abs=1e-3)
    assert truth.sign * pyomo.value(subproblem.mean) <= bound


@pytest.mark.parametrize("arguments", [{"variance": "least"}, {"bound": float("nan")}])
def test_a_wrong_subproblem_is_refused(arguments, examples):
    with pytest.raises(tpdsl.InputError, match="bad-option"):
        tpdsl.load("knapsack.tpm").to_pyomo(**arguments)


def test_an_unknown_suffix_is_refused(examples):
    with pytest.raises(tpdsl.InputError, match=r"\.lp or \.mps"):
        tpdsl.load("knapsack.tpm").export("model.txt")


ONE = "random g ~ normal(mean = 1, sd = 1)\nvar x {}\nconstraint r: {}\nmaximize g * x"


@every_format
@pytest.mark.parametrize(
    ("domain", "row"), [("binary", "1 <= x <= 0.5"), ("integer in 0.2..0.8", "x <= 1")]
)
def test_sides_or_bounds_that_cross_are_infeasible(domain, row, suffix, tmp_path):
    tpdsl.loads(ONE.format(domain, row)).export(path := tmp_path / f"m.{suffix}")
    check_optimum(path, None)


def test_labels_of_mixed_lengths(tmp_path):
    gain, m = {("plant", 1): 5, ("plant", 2): 4, "lease": 3}, pyomo.ConcreteModel()
    m.take = pyomo.Var(pyomo.Set(initialize=list(gain), dimen=None), domain=pyomo.Binary)
    m.two = pyomo.Constraint(expr=sum(m.take.values()) <= 2)
    m.total = pyomo.Objective(expr=sum(gain[k] * m.take[k] for k in gain), sense=pyomo.maximize)
    tpdsl.from_pyomo(m, m.take, sd=[3, 2, 1]).export(path := tmp_path / "m.lp")
    check_optimum(path, 9)


@every_format
@pytest.mark.parametrize(
    ("row", "flags", "part"),
    [
        ("prob(g * x <= 2) >= 0.9", "", "quadratic rows"),
        ("x <= 2", "--variance min", "quadratic objective"),
        ("x <= 2", "", ""),
    ],
)
def test_a_file_that_is_not_linear_gets_a_warning(row, flags, part, suffix, tmp_path, invoke):
    (model := tmp_path / "m.tpm").write_text(ONE.format("real in 0..5", row))
    code, _, err = invoke(f"export {model} -o {tmp_path}/m.{suffix} {flags}")
    assert (code, part in err, "CBC" in err) == (0, True, bool(part))


def test_export_needs_no_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    tpdsl.loads(ONE.format("binary", "x <= 1")).export(path := tmp_path / "m.lp")
    assert (list(tmp_path.iterdir()), by_highs(path)) == ([path], 1)
