import csv
import io
import math

import pandas as pd

from tests.report.answers import changed, frontier, long_points
from tpdsl.report.sheet import csv_text


def test_the_csv_is_whole_exact_and_the_same_as_the_frame():
    points = long_points(40)
    result = frontier(points)
    text = io.StringIO(csv_text(result))
    frame = pd.read_csv(text, index_col="solution")
    pd.testing.assert_frame_equal(frame, result.to_frame(), check_dtype=False, rtol=1e-13)
    rows = csv.DictReader(io.StringIO(csv_text(result)))
    assert [(float(row["mean"]), float(row["sd"])) for row in rows] == [p[:2] for p in points]
    assert math.isnan(frame["target_from"][1])
    for position, (_, _, labels) in enumerate(points, 1):
        row = frame.loc[position].filter(like="take[")
        assert list(row[row == 1].index) == [f"take[{label}]" for label in labels]


def test_names_and_labels_that_a_spreadsheet_would_spoil():
    result = frontier([(1, 1, {"mean": {(): 4.0}, "x": {("007",): 1.0, ("Zoë",): 2.5}})])
    heading, row = csv_text(changed(result, 0, routes={"way": [1, 2]})).splitlines()
    assert heading.startswith("\ufeffsolution,")
    assert heading.endswith(',way,mean[],"x[""007""]","x[""Zoë""]"')
    assert row.endswith(",TRUE,0.0,1 → 2,4,1,2.5")
    assert csv_text(frontier()).isascii()
