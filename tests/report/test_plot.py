from statistics import NormalDist

import pytest

from tests.report.answers import frontier, long_points
from tpdsl.support.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("suffix", "start"), [("PNG", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_each_format(tmp_path, suffix, start):
    frontier().plot(tmp_path / f"p.{suffix}")
    assert (tmp_path / f"p.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_the_thick_line_is_the_upper_envelope(sense, sign):
    points = long_points(12, sense)
    chances, plane = frontier(points, sense).plot().axes
    drawn = [xy for line in chances.lines if line.get_linewidth() == 3 for xy in line.get_xydata()]
    assert min(y for _, y in drawn) < 0.01 < 0.999 < max(y for _, y in drawn)
    for x, y in drawn[::7]:
        assert y == pytest.approx(
            max(NormalDist(sign * m, sd).cdf(sign * x) for m, sd, _ in points)
        )
    ranges = [s.probability for s in frontier(points, sense).solutions]
    usual = [
        p for p, (low, high) in zip(points, ranges, strict=True) if high > 0.01 and low < 0.999
    ]
    assert len(usual) < len(points)
    assert plane.collections[0].get_offsets().tolist() == [[m, sd] for m, sd, _ in usual]


def test_two_hundred_solutions_get_labels_that_do_not_overlap():
    figure = frontier(long_points(200)).plot()
    figure.draw_without_rendering()
    for axes in figure.axes:
        boxes = [text.get_window_extent() for text in axes.texts]
        assert len(boxes) > 10
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize(
    "result",
    [
        frontier([(0, 0, [])]),
        frontier([(1e18, 2e17, [1]), (1.1e18, 0, [2])]),
        frontier(low=9),
        frontier(high=-45),
        frontier().for_target(5),
        frontier().for_target(-1e6),
        frontier().for_probability(0.999),
    ],
)
def test_odd_results_are_drawn(result):
    figure = result.plot()
    figure.draw_without_rendering()
    (left, right), (low, high) = figure.axes[1].get_xlim(), figure.axes[1].get_ylim()
    assert all(left < s.mean < right and low < s.sd < high for s in result.solutions)


def test_refusals(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        frontier().plot(tmp_path / "p.jpg")
    with pytest.raises(InputError, match="nothing to draw"):
        frontier(status="infeasible", solutions=()).plot()
