"""The arguments of the distributions that are not normal."""

import pytest

import tpdsl

REST = "\nvar x[I] binary\nminimize sum(c[i] * x[i] for i in I)"


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (
            "pert(low = 1, likely = [2, 9], high = 5)",
            '`likely` of c["b"] is 9, above its `high` of 5',
        ),
        ("triangular(low = [3, 1], likely = 2, high = 5)", 'c["a"] is 2, below its `low` of 3'),
        ("uniform(low = 2, high = [3, 1])", 'the `low` of c["b"] is 2, above its `high` of 1'),
        ("gamma(mean = [1, 0], sd = 1)", 'the `mean` of c["b"] is 0, but must be above 0'),
        ("lognormal(mean = -1, sd = 1)", 'the `mean` of c["a"] is -1, but must be above 0'),
        ("gamma(mean = 1, sd = [1, -1])", 'the sd of c["b"] is negative'),
        ("bernoulli(probability = [0.1, 15])", "for 15%, write 0.15"),
        ("uniform(low = 0, high = inf)", 'the high of c["a"] is infinite'),
        ("pert(low = 1, high = 5)", "this random has no `likely`"),
    ],
)
def test_an_impossible_argument_names_its_element(law, message):
    with pytest.raises(tpdsl.InputError) as caught:
        tpdsl.loads(f'set I = {{"a", "b"}}\nrandom c[I] ~ {law}{REST}')
    assert message in str(caught.value)
    assert caught.value.diagnostics[0].place.line == 2


def test_a_fault_in_a_file_names_its_cell(tmp_path):
    (tmp_path / "e.csv").write_text("job,low,likely,high\na,1,2,3\nb,1,7,3\n")
    (tmp_path / "m.tpm").write_text(
        'table I[job] from "e.csv"\n'
        f"random c[I] ~ pert(low = I.low, likely = I.likely, high = I.high){REST}"
    )
    with pytest.raises(tpdsl.InputError, match=r"e\.csv:3"):
        tpdsl.load(tmp_path / "m.tpm")


def test_an_estimate_without_a_spread_is_certain():
    model = tpdsl.loads(
        "set I = 1..2\nrandom c[I] ~ pert(low = [4, 0], likely = [4, 1], high = [4, 2])" + REST
    )
    assert model.evaluate({"x": [1]}, 4).actual.probability == 1
    assert model.evaluate({"x": [1, 2]}, 5).actual.probability == pytest.approx(0.5, abs=1e-3)
