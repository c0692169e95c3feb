import pytest

import tpdsl
from tpdsl.cli.example import example
from tpdsl.support.shipped import shipped_folder

NAMES = sorted(path.stem for path in shipped_folder("models").glob("*.tpm"))


def test_the_list(command):
    assert [line.split()[0] for line in command("example").stdout.splitlines()] == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_a_copy_is_complete_and_shows_a_trade_off(tmp_path, name):
    example(name, str(tmp_path / "new"))
    model = tpdsl.load(path := tmp_path / "new" / f"{name}.tpm")
    result = model.frontier()
    assert (model.warnings, result.status) == ((), "optimal")
    if name == "rooms":  # its total is certain, and is traded against the level
        runs = (tpdsl.load(path, {"level": level}).frontier() for level in (0.5, 0.95, 0.9999))
        assert [run.solutions[0].mean for run in runs] == [3, 4, 6]
    else:
        assert len(result.solutions) >= (2 if name == "erlang" else 3)  # the paper's has two paths
    for solution in result.solutions:
        evaluation = model.evaluate(solution)
        assert evaluation.feasible
        assert (evaluation.mean, evaluation.sd) == pytest.approx((solution.mean, solution.sd))


def test_the_users_own_file_is_never_replaced(tmp_path):
    (tmp_path / "route-roads.csv").write_text("mine")
    with pytest.raises(tpdsl.InputError, match="already exists"):
        example("route", str(tmp_path))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "route-roads.csv": "mine"
    }


def test_an_unknown_name():
    with pytest.raises(tpdsl.InputError, match=r"(?s)\[unknown-example\].*knapsack"):
        example("../README")
