"""`tpdsl data` shows what was read, and each decision."""

import json
from pathlib import Path

import pytest

MODEL = """table jobs[job] from "jobs.csv"
set Days
param price[Days, jobs] from "prices.csv"
random gain[jobs] ~ normal(samples = returns(price), mean = jobs.profit)
var take[jobs] binary
maximize sum(gain[j] * take[j] for j in jobs)
"""


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.tpm").write_text(MODEL)
    Path("jobs.csv").write_text(
        "May\njob;profit;note\nroof;1.250,-;\nwall\x1b;98,5;\nSumme;1.348,5;\n"
    )
    Path("prices.csv").write_text("day,roof,wall\x1b\n13/01/24,9,4\n12/01/24,6,2\n11/01/24,3,1\n")


def test_json_has_the_facts_the_decisions_and_the_estimates(command):
    done = command("data", "m.tpm", "--format", "json")
    account = json.loads(done.stdout)
    (jobs, price), (gain,) = account["data"], account["randoms"]
    facts = {"encoding": "utf-8", "separator": ";", "decimal": ",", "header_row": 2, "rows": 2}
    facts |= {"row_span": [3, 4], "columns": ["profit"], "unused_columns": ["note"]}
    assert (done.returncode, {name: jobs[name] for name in facts}) == (0, facts)
    assert jobs["first_rows"][0] == {"index": ["roof"], "values": [1250]}
    assert [(found["code"], found["line"]) for found in jobs["decisions"]] == [
        (None, None),
        ("totals", 5),
    ]
    assert "reversed" in price["decisions"][0]["message"]
    assert price["dates"][0] == {"label": "11/01/24", "date": "2024-01-11"}
    assert gain["observations"] == 2
    assert gain["elements"][0] == {"index": ["roof"], "mean": 1250, "sd": pytest.approx(0.125**0.5)}
    said = {
        found["message"]
        for entry in (jobs, price, gain)
        for found in entry["decisions"]
        if found["code"]
    }
    assert said == {found["message"] for found in account["diagnostics"]}


def test_one_name_as_text(command):
    done = command("data", "m.tpm", "jobs")
    assert ("semicolon" in done.stdout, "price" in done.stdout, "\x1b" in done.stdout) == (
        True,
        False,
        False,
    )
    assert 'did you mean "jobs"' in command("data", "m.tpm", "job").stderr


def test_what_was_read_is_shown_beside_an_error(command):
    Path("prices.csv").write_text("day,roof\n1,2\n")
    done = command("data", "m.tpm")
    assert (done.returncode, "1250" in done.stdout, "label-mismatch" in done.stderr) == (
        2,
        True,
        True,
    )


def test_the_rows_are_counted_also_when_one_is_at_fault(invoke, tmp_path):
    (tmp_path / "t.csv").write_text("job,cost\na,1\nb,5\na,20\n")
    (tmp_path / "m.tpm").write_text('table t[job] from "t.csv"\nvar x[t] binary\nminimize 0')
    code, out, _ = invoke(f"data {tmp_path / 'm.tpm'}")
    assert (code, "rows used     3, from row 2 to row 4" in out) == (2, True)
