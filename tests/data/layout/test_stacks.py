"""Files as their publishers write them: prose, stacked tables, and rows of units and codes."""

import pytest

from tests.compiler.support import error, values, warnings
from tests.data.saving import saved, workbook

LIBRARY = """This file was made from the 202312 base.
It holds returns, weighted by value, and equally, for two trades, as of June 30, 2023.

Missing data are shown by -99.99 or -999.


  Value Weighted Returns -- Monthly
,Mines,Mills
202301,   1.50,   2.00
202302,  -0.25,   1.00


  Equal Weighted Returns -- Monthly
,Mines,Mills
202301,   3.50,   4.00
202302,   5.25,   6.00

  For portfolios formed in June of year t,
  the mean of sizes is taken as:
  Sum[ME] / Count
  Annual: January-December
,Mines,Mills
  2022,  10.50,  20.00
  2023,  30.25,  40.00

Copyright 2024 Somebody, Inc.
"""
FIRST, SECOND = {202301: 1.5, 202302: -0.25}, {202301: 3.5, 202302: 5.25}
THIRD = {2022: 10.5, 2023: 30.25}


def matrix(options="", file="t.csv"):
    return f'set R\nset C\nparam m[R, C] from "{file}" {options}'


def mines(*arguments, **options):
    return values(matrix(*arguments), "R", 'm[k, "Mines"]', **options)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r\r\n"])
def test_the_first_table_is_read_and_the_others_are_named(line_end):
    saved(LIBRARY.replace("\n", line_end))
    assert mines() == FIRST
    (found,) = warnings(matrix()).values()
    assert found.code == "second-table"
    assert '(table = 2) or (table = "Equal Weighted Returns -- Monthly")' in found.hint


@pytest.mark.parametrize(
    ("table", "expected"),
    [("1", FIRST), ("2", SECOND), ("3", THIRD), ('"equal weighted"', SECOND), ('"Annual"', THIRD)],
)
def test_a_table_is_named_by_its_number_or_its_title(table, expected):
    saved(LIBRARY)
    assert mines(f"(table = {table})") == expected
    assert "second-table" not in warnings(matrix(f"(table = {table})"))
    assert mines(data={"m": "t.csv#" + table.strip('"')}) == expected
    workbook(Notes=[["by hand"]], Data=[line.split(",") for line in LIBRARY.splitlines()])
    assert mines(f"(table = {table})", "t.xlsx") == expected


@pytest.mark.parametrize(
    ("table", "fault"), [("4", "no table 4"), ('"Daily"', "no table"), ('"Monthly"', "several")]
)
def test_a_name_that_fits_no_table_or_several_lists_them(table, fault):
    saved(LIBRARY)
    found = error(matrix(f"(table = {table})"))
    assert (found.code, fault in found.message) == ("unknown-table", True)
    assert '2 "Equal Weighted Returns -- Monthly"' in found.hint


def test_a_table_of_records_is_named_too():
    saved("This year\njob,profit\nroof,1\nwall,2\n\nLast year\njob,profit\nroof,3\nwall,4\n")
    model = 'table t[job] from "t.csv" (table = "last year")'
    assert values(model, "t", "t.profit[k]") == {"roof": 3, "wall": 4}


def test_tables_under_other_years():
    saved("Plan\ntown,2027,2028\nLeeds,1,2\n\nActual\ntown,2025,2026\nLeeds,3,5\n")
    assert values(matrix("(table = 2)"), "C", 'm["Leeds", k]') == {2025: 3, 2026: 5}


DAYS = "2024-01-02,1.5,7\n2024-01-03,2.5,8\n2024-01-04,3.5,9\n"


@pytest.mark.parametrize(
    "content",
    [
        "Series,Mines,Mills\nUnit:,USD,USD\nMultiplier:,1,1\nPeriod,RX_A,RX_B\n" + DAYS,
        ",Mines,Mills\nDecimals,4,4\nunit,EUR,EUR\nlast update,2024-02-01 10:00,\n" + DAYS,
        "F11 RATES\nTitle,Mines,Mills\nType,Spot,Spot\n\n\nSource,A,A\nSeries ID,X,Y\n" + DAYS,
        "Made by a bank, in euros, daily.\n\nDate,Mines,Mills\n" + DAYS,
        "Date,Mines,Mills\n\n,EUR,EUR\n" + DAYS,
        "Date,Mines,Mills\n" + DAYS + "Source: a bank, from its own books\n",
        "TERMS\nhttps://bank.example\n\nSERIES\nid,label,about,kind\nA,B,C,D\nE,F,G,H\n\n"
        "OBSERVATIONS\ndate,Mines,Mills\n" + DAYS,
    ],
)
def test_what_central_banks_put_around_a_history(content):
    saved(content)
    assert mines() == {"2024-01-02": 1.5, "2024-01-03": 2.5, "2024-01-04": 3.5}
    assert values(matrix(), "C", 'm["2024-01-03", k]') == {"Mines": 2.5, "Mills": 8}


def test_prose_as_wide_as_its_table():
    saved("It holds one factor, built from six portfolios.\n\n,Mines\n202301,1.5\n202302,-0.25\n")
    assert mines() == FIRST


def test_a_row_of_numbers_above_the_dates_is_data():
    saved("Date,Mines,Mills\nopening,0.5,6\n" + DAYS)
    assert mines()["opening"] == 0.5


def test_a_row_headed_units():
    saved("job,profit,hours\nUnits:,EUR,h\nroof,1,4\nwall,2,5\n")
    assert values('table t[job] from "t.csv"', "t", "t.profit[k]") == {"roof": 1, "wall": 2}


def test_a_line_break_in_a_cell_is_no_empty_row():
    saved('job,profit,note\nroof,7,a\nwall,2,b\nshed,40,c\nfence,5,"small\n\njob"\ndoor,9,d\n')
    assert not warnings('table t[job] from "t.csv"\nparam total = sum(t.profit)')


@pytest.mark.parametrize(
    "above",
    [
        "Costs; in euros\n\n",
        "Budget;5000\nRate;0.05\n\n",
        ";Report for May\n\n",
        "Client;Acme\nYear;2024\n\n",
    ],
)
@pytest.mark.parametrize("units", ["", ";EUR;EUR\n", "\n;EUR;EUR\n"])
@pytest.mark.parametrize("below", ["", "\nLast year\ntown;2027;2028\nHull;7;8\n"])
def test_titles_with_two_cells_above_a_header_of_numbers(above, units, below):
    saved(f"{above}town;2027;2028\n{units}Leeds;1;20\nYork;5;3\n{below}")
    assert values(matrix(), "R", "m[k, 2028]") == {"Leeds": 20, "York": 3}


def test_a_remark_beside_a_row_starts_no_table():
    workbook(Data=[["job", "profit"], ["roof", 1], ["wall", 20], [], ["shed", 5, "check this"]])
    assert len(values('table t[job] from "t.xlsx"', "t", "t.profit[k]")) == 3
