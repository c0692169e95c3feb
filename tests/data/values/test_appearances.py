"""Tables that show a person something else than their cells hold."""

import zipfile

import openpyxl
import pytest

from tests.compiler.support import error, values, warnings
from tests.data.saving import saved

ROWS = [
    ["job", "trade", "profit", "margin"],
    ["roof", "Wood", 12500.5, 0.125],
    ["porch", None, 1100, 0.3],
    ["attic", None, 23400, 0.045],
    ["drains", "Pipe", -980, 0.08],
    ["bath", None, 8050.25, 0.21],
]
JOBS = [row[0] for row in ROWS[1:]]


def table(options="", file="t.xlsx"):
    return f'table t[job] from "{file}" {options}\nparam total = sum(t.profit) + sum(t.margin)'


def book(change, rows=ROWS):
    """The rows start at B3, so that positions in the sheet and in the grid differ."""
    made = openpyxl.Workbook()
    for down, row in enumerate(rows, 3):
        for across, value in enumerate(row, 2):
            made.active.cell(down, across, value)
    change(made.active)
    made.save("t.xlsx")


def test_hidden_rows_are_data_until_the_user_says_otherwise():
    book(lambda sheet: sheet.row_dimensions.group(5, 6, hidden=True))
    found = warnings(table())["hidden-cells"]
    assert (found.place.line, "1 more" in found.message) == (5, True)
    for options, jobs in [
        ("", JOBS),
        ('(hidden = "keep")', JOBS),
        ('(hidden = "drop")', ["roof", "drains", "bath"]),
    ]:
        assert list(values(table(options), "t", "1")) == jobs
        assert bool(warnings(table(options))) == (not options)


def test_hidden_columns_of_a_matrix():
    rows = [["", "a", "b", "c"], ["x", 1, 20, 5], ["y", 3, 7, 90]]
    book(lambda sheet: sheet.column_dimensions.group("D", hidden=True), rows)
    matrix = 'set R\nset C\nparam m[R, C] from "t.xlsx"'
    assert "hidden column" in warnings(matrix)["hidden-cells"].message
    assert values(matrix + '(hidden = "drop")', "C", 'm["x", k]') == {"a": 1, "c": 5}


def test_rows_that_a_filter_hides_in_an_open_document():
    def row(*cells, marks=""):
        kinds = ('"string"' if isinstance(c, str) else f'"float" office:value="{c}"' for c in cells)
        inner = "".join(
            f"<table:table-cell office:value-type={kind}><text:p>{cell}</text:p></table:table-cell>"
            for kind, cell in zip(kinds, cells, strict=True)
        )
        return f"<table:table-row{marks}>{inner}</table:table-row>"

    empty = '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
    rows = empty + row("job", "profit", "margin") + row("roof", 5, 1)
    rows += row("old", 9, 2, marks=' table:visibility="filter"') + row("shed", 70, 4)
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f'<d><table:table table:name="A &amp; B">{rows}</table:table></d>'
        )
    assert warnings(table(file="t.ods"))["hidden-cells"].place.line == 5
    assert list(values(table('(hidden = "drop")', "t.ods"), "t", "1")) == ["roof", "shed"]


def test_a_merged_text_fills_its_rows_and_a_merged_number_does_not():
    book(lambda sheet: [sheet.merge_cells(cells) for cells in ("C4:C6", "C7:C8")])
    assert list(values(table(), "t", 't.trade[k] == "Wood"').values()) == [1, 1, 1, 0, 0]
    assert not warnings(table() + '\nset W = {j for j in t if t.trade[j] == "Wood"}')
    book(lambda sheet: sheet.merge_cells("D4:D5"))
    assert error(table()).code == "empty-cell"


def test_groups_that_were_merged_before_they_were_saved_as_text():
    saved("\n".join(",".join(str(cell or "") for cell in row) for row in ROWS))
    model = table(file="t.csv") + '\nset W = {j for j in t if t.trade[j] == "Wood"}'
    assert warnings(model)["guessed-labels"].place.line == 3
    saved("job,trade,profit,margin\na,x,1,1\nb,,20,5\nc,x,300,2\nd,y,7,9\n")
    assert not warnings(model)


@pytest.mark.parametrize("total", [44070.75, 44071, 44070, 44100])
@pytest.mark.parametrize("margin", [None, 0.1])
def test_a_total_that_was_rounded(total, margin):
    book(lambda _: None, [*ROWS, ["Company", None, total, margin]])
    found = warnings('table t[job] from "t.xlsx"\nparam total = sum(t.profit)')
    assert '"Company" adds up' in found["totals"].message


def test_a_large_last_row_that_is_no_total():
    book(lambda _: None, [*ROWS, ["Company", None, 44300, 0.1]])
    assert not warnings(table())


def test_a_bare_number_among_percentages():
    saved("job,profit,margin\nroof,1,12.5%\nporch,50,30\nshed,7,0\n")
    found = warnings(table(file="t.csv"))["guessed-number"]
    assert (found.place.line, "read as 3000%" in found.message) == (3, True)

    def as_percentages(sheet, rows=(4, 6, 7, 8)):
        for row in rows:
            sheet.cell(row, 5).number_format = "0.0%"

    book(as_percentages, [*ROWS[:2], ["porch", None, 1100, 30], *ROWS[3:]])
    assert warnings(table())["guessed-number"].place.line == 5
    book(lambda sheet: as_percentages(sheet, range(4, 9)))
    assert not warnings(table())
    assert (
        values(table(), "t", "t.margin[k] if t.margin[k] > t.margin['bath'] else 0")["porch"] == 0.3
    )


@pytest.mark.parametrize(
    ("index", "content", "expected"),
    [
        ("S, S", ",BAC,C,JPM\nBAC,4.5,2,1\nC,2,9,3\nJPM,1,3,7\n", {"BAC": 2, "C": 9, "JPM": 3}),
        ("S, S", ",BAC,C\nBAC,4,2\nC,2,9\n", {"BAC": 2, "C": 9}),
        ("S, T", "Date,BAC,C,JPM\n1,4.5,2,1\n2,5.5,9,3\n", {1: 2, 2: 9}),
    ],
)
def test_a_ticker_that_is_named_like_the_param(index, content, expected):
    saved(content)
    model = "set S\n" + "set T\n" * ("T" in index) + f'param C[{index}] from "t.csv"'
    assert values(model, "S", 'C[k, "C"]') == expected


@pytest.mark.parametrize(
    "total", [sum(row[2] for row in ROWS[1:]), sum(row[2] for row in ROWS[2:])]
)
@pytest.mark.parametrize("choice", ["keep", "drop"])
def test_a_total_of_all_rows_or_of_those_that_show(total, choice):
    book(lambda sheet: sheet.row_dimensions.group(4, hidden=True), [*ROWS, ["Order", None, total]])
    assert list(values(table(f'(hidden = "{choice}")'), "t", "1")) == JOBS[choice == "drop" :]


@pytest.mark.parametrize("groups", [["North", "South"], [2027, 2028]])
def test_a_merged_key_whose_first_row_is_hidden(groups):
    def change(sheet):
        sheet.merge_cells("B4:B5")
        sheet.merge_cells("B6:B7")
        sheet.row_dimensions.group(6, hidden=True)

    book(
        change,
        [["at", "part"], [groups[0], "bolt"], [None, "nut"], [groups[1], "pin"], [None, "rod"]],
    )
    model = 'table t[at, part] from "t.xlsx" (hidden = "drop")'
    assert list(values(model, "t", "1"))[1:] == [(groups[0], "nut"), (groups[1], "rod")]
    assert not warnings(model)
