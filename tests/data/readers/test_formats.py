"""One table and one history, in each format in which programs save them."""

import bz2
import gzip
import io
import lzma
import zipfile

import pandas as pd
import pytest

import tpdsl
from tests.compiler.distributions.test_history import MODEL as HISTORY
from tests.compiler.support import error, problem, values, warnings
from tests.data.saving import saved

JOBS = pd.DataFrame({"job": ["new roof", "wall", "shed"], "profit": [1.5, -2, 30], "sd": [1, 2, 4]})
PROFITS = {"new roof": 1.5, "wall": -2, "shed": 30}
TABLE = "table t[job]\nparam spread = sum(t.sd)"
PRICES = pd.DataFrame(
    {"ore": [4.5, 5, 5.5, 4], "rail": [7, 8.5, 6, 9]},
    pd.date_range("2024-01-01", periods=4, name="day"),
)


def profits(file):
    return values(TABLE, "t", "t.profit[k]", {"t": file})


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize("orient", ["records", "split", "table", "index", "columns"])
@pytest.mark.parametrize("is_indexed", [False, True])
@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.filterwarnings("ignore:.*epoch")
def test_every_json_layout_of_pandas(orient, is_indexed, dates):
    is_indexed &= orient != "records"  # which drops the index
    options = {"orient": orient, "date_format": "iso" if orient == "table" else dates}
    for frame, model, formula in (
        (JOBS, TABLE, "t.profit[k]"),
        (JOBS[["job", "profit"]], "set J\nparam t[J]", "t[k]"),
    ):
        (frame.set_index("job") if is_indexed else frame).to_json("t.json", **options)
        assert values(model, "J" if "J" in model else "t", formula, {"t": "t.json"}) == PROFITS
    (PRICES if is_indexed else PRICES.reset_index()).to_json("p.json", **options)
    found, expected = (problem(HISTORY, {"price": given}) for given in ("p.json", PRICES))
    assert found.fingerprint() == expected.fingerprint()


@pytest.mark.parametrize("name", ["t.jsonl", "t.ndjson", "t.json", "t.jsonl.gz"])
def test_json_lines(name):
    JOBS.to_json(name, orient="records", lines=True)
    assert profits(name) == PROFITS
    for one in ("one.jsonl", "OTHER.JSONL"):
        JOBS[:1].to_json(one, orient="records", lines=True)
        assert profits(one) == {"new roof": 1.5}


def test_a_broken_line_of_json_is_named():
    saved('{"job": "a", "sd": 1}\n{"job": "b", "sd": 2}\n{"job": "c" "sd": 3}\n', "t.jsonl")
    found = error(TABLE, {"t": "t.jsonl"})
    assert (found.code, found.place.line) == ("bad-json", 3)


def test_records_for_a_param():
    records = [{"job": job, "p": profit} for job, profit in PROFITS.items()]
    assert values("set J\nparam p[J]", "J", "p[k]", {"p": records}) == PROFITS
    by_position = {"m": [{"a": 1, "b": 2}, {"a": 3, "b": 4}]}
    assert values(
        "set C\nparam m[1..2, {'a', 'b'}]".replace("set C\n", ""), "1..2", "m[k, 'b']", by_position
    ) == {1: 2, 2: 4}


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda b: zipped(t=b)]
)
def test_compressed_files(pack):
    content = pack(JOBS.to_csv(index=False).encode())
    assert profits(saved(content, "t.csv.z")) == PROFITS
    assert error(TABLE, {"t": saved(content[:-25], "cut.csv.z")}).code == "unreadable-file"
    bomb = {"t": saved(pack(b"job,sd\n" + b"a,1\n" * 10**4), "bomb.z")}
    assert "unpacked" in error(TABLE, bomb, limits=tpdsl.Limits(data_bytes=1000)).message


def test_an_archive_of_several_files_names_them():
    found = error(TABLE, {"t": saved(zipped(first="a", second="b"), "t.zip")})
    assert '"first", "second"' in found.message


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
@pytest.mark.parametrize(
    "content",
    [
        '"job"|"profit"|"sd"\n"1"|"new roof"|1.5|1\n"2"|"wall"|-2|2\n"3"|"shed"|30|4\n',
        '"profit"|"sd"\n"new roof"|1.5|1\n"wall"|-2|2\n"shed"|30|4\n',
        '"job"|"profit"|"sd"\n"new roof"|1.5|1\n"wall"|-2|2\n"shed"|30|4\n',
    ],
)
def test_tables_as_r_writes_them(content, separator):
    assert profits(saved(content.replace("|", separator))) == PROFITS
    assert not warnings(TABLE, {"t": "t.csv"})


def test_a_header_that_lacks_a_cell_without_quotes():
    assert profits(saved("profit sd\nroof  1.5 1\nwall -2   2 \n")) == {"roof": 1.5, "wall": -2}
    assert "lacks a cell" in warnings(TABLE, {"t": "t.csv"})["guessed-labels"].message
    assert error(TABLE, {"t": saved("job,sd\na,1,5\nb,2,5\n")}).code == "ragged-row"


def test_labels_with_spaces_stay_whole():
    saved("job\nLot 1 A\nLot 2 B\n")
    assert values('table t[job] from "t.csv"', "t", "1") == {"Lot 1 A": 1, "Lot 2 B": 1}


def test_columns_that_are_aligned_below_prose_get_their_cause_named():
    saved(
        "Made by us, in May.\n\n     Mkt  SMB\n"
        + "".join(f"20240{n}  1.5  -2.{n}\n" for n in range(1, 8))
    )
    assert "spaces" in tpdsl.check(HISTORY, {"price": "t.csv"})[0].message


def test_a_square_matrix_whose_records_have_no_labels():
    model, records = "set T = {'a', 'b'}\nparam m[T, T]", [{"b": 0, "a": 4}, {"b": 4, "a": 0}]
    assert "order of their set" in warnings(model, {"m": records})["guessed-labels"].message
    assert not warnings(model, {"m": [{"a": 0, "b": 4}, {"a": 4, "b": 0}]})
