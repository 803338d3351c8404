"""The chart of a station's height over time, against a derivation. At EQUA, the height is X less the Earth's radius."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from sqlalchemy import Engine, event

from registry.records.height_history import Earthquake, HeightHistory, Heights
from registry.services.session import open_for_reading
from registry.services.stations.height_history import height_history
from registry.services.stations.lookup import require_stations
from registry.web.height_chart import HeightChart
from tests.formats.positions import itrf_samples as itrf
from tests.helpers import GEOID, QUASIGEOID, write, write_gtx
from tests.web.serving import served, visiting

RADIUS = 6378137.0
EARTHQUAKE = 2010 + 57.25 / 365
INTERVALS = (
    itrf.BEFORE,
    itrf.Interval(xyz=(RADIUS + 100.5, 0, 0), number=2, start=itrf.EARTHQUAKE, end="17:001:00000"),
    itrf.Interval(xyz=(RADIUS + 100.7, 0, 0), number=3, start="18:001:00000"),
)
STORED_HEIGHTS = (100.0, 100.5, 100.7)
TO_ITRF2014 = -0.0014 - 0.42e-9 * RADIUS
"""This is T1 + D X from ITRF2020 to ITRF2014, by the ITRS Centre's parameters. Neither changes with time."""


def derived_height(stored_height, epochs):
    """Return X0 + V t + A ln(1 + t/τ). It takes calendar years for years of 365.25 days, which is good to 0.1 mm."""
    since_earthquake = np.maximum(np.asarray(epochs) - EARTHQUAKE, 0)
    return stored_height + 0.01 * (np.asarray(epochs) - 2015) + 0.05 * np.log(1 + since_earthquake / 0.5)


def near(values):
    return pytest.approx(values, abs=1e-4)


def load(ihrf, intervals=INTERVALS):
    ihrf("station import", write("ITRF.SSC", itrf.ssc(intervals)), write("psd.dat", itrf.model_table([itrf.Term()])))
    ihrf(f"model add Q {QUASIGEOID}", write_gtx("q.gtx", np.full((5, 5), 15.0), south=-2, west=-2, step=1))


def history(ihrf, result_id=None):
    with open_for_reading(ihrf.location) as reader:
        return height_history(reader, int(require_stations(reader, ["EQUA"])[0]), result_id)


def test_each_interval_is_a_line_of_the_derived_heights(ihrf):
    load(ihrf)
    ihrf("compute --model Q --epoch 2021.04 --frame ITRF2014")
    plotted = history(ihrf, result_id=1)
    assert (plotted.solution, plotted.frames, plotted.continuation) == ("ITRF2020", ["ITRF2014"], None)
    assert plotted.earthquakes == [Earthquake(near(EARTHQUAKE), "2010-02-27")]
    ends = [(line.epochs[0], line.epochs[-1]) for line in plotted.lines]
    assert ends == [near((EARTHQUAKE - 3, EARTHQUAKE)), near((EARTHQUAKE, 2017)), near((2018, 2024.04))]
    for line, stored_height in zip(plotted.lines, STORED_HEIGHTS, strict=True):
        assert line.heights == near(derived_height(stored_height, line.epochs) + TO_ITRF2014)
        between = np.linspace(line.epochs[0], line.epochs[-1], 5000)
        drawn = np.interp(between, line.epochs, line.heights)
        assert drawn == pytest.approx(derived_height(stored_height, between) + TO_ITRF2014, abs=0.0005)
    assert (plotted.in_use.epoch, plotted.in_use.height) == near(
        (2021.04, derived_height(100.7, 2021.04) + TO_ITRF2014)
    )


def test_a_line_steps_at_the_dates_of_a_correction(ihrf):
    load(ihrf)
    ihrf("compute --model Q --epoch 2021.04")
    ihrf("station correct EQUA --up 0.2 --from 2020-01-01 --until 2022-01-01")
    plotted = history(ihrf, result_id=1)
    line = plotted.lines[-1]
    added = line.heights - derived_height(100.7, line.epochs)
    assert (added[line.epochs == 2020], added[line.epochs == 2022]) == (near([0, 0.2]), near([0.2, 0]))
    assert np.interp([2019, 2021, 2023], line.epochs, added) == near([0, 0.2, 0])
    assert (plotted.in_use.height, plotted.in_use.corrected_since) == (near(derived_height(100.7, 2021.04)), True)
    ihrf("recompute")
    in_use = history(ihrf, result_id=2).in_use
    assert (in_use.height, in_use.corrected_since) == (near(derived_height(100.7, 2021.04) + 0.2), False)


def test_an_epoch_outside_its_interval_gets_a_continuation(ihrf):
    load(ihrf)
    listed = history(ihrf)  # With no epoch, the last interval is taken at the solution's epoch.
    assert (listed.in_use.epoch, listed.in_use.height) == near((2015, derived_height(100.7, 2015)))
    assert listed.continuation.epochs[[0, -1]] == near([2015, 2018])
    assert listed.continuation.heights == near(derived_height(100.7, listed.continuation.epochs))


def test_a_result_keeps_its_own_set_and_the_later_of_two_intervals_holds(ihrf):
    load(ihrf)
    ihrf("compute --model Q --epoch 2021.04")
    ihrf("station correct EQUA --up 0.2")
    overlapping = (
        itrf.Interval(start="12:001:00000", end="16:001:00000"),
        itrf.Interval(xyz=(RADIUS + 101, 0, 0), number=2, start="14:001:00000", end="19:001:00000"),
    )
    ihrf("station import --frame IGS20", write("LATER.snx", itrf.sinex(overlapping)))
    assert history(ihrf, result_id=1).solution == "ITRF2020"
    later = history(ihrf)
    assert (later.solution, later.frames, later.earthquakes) == ("LATER", ["IGS20"], [])
    assert [line.epochs[[0, -1]] for line in later.lines] == [near([2012, 2014]), near([2014, 2019])]
    assert [line.heights[[0, -1]] for line in later.lines] == [near([99.97, 99.99]), near([100.99, 101.04])]


def weekly_series(count):
    """Return a series that rises by 1 mm a week from 2020-01-01. Only its last week is in IGS20."""
    lines = ["Weekly geocentric Cartesian station positions", "Column 1: epoch in year.decimals", "-" * 100]
    for week in range(count):
        day = np.datetime64("2020-01-01") + 7 * week
        frame = "IGS20" if week == count - 1 else "IGb14"
        position = f"{RADIUS + 100 + week / 1000:.5f} 0.00000 0.00000 1.000e-03 1.000e-03 1.000e-03"
        lines.append(f"{2020 + 7 * week / 365.25:.4f} {day} {2086 + week} {frame} EQUA 40001M001 {position}")
    return write(f"EQUA{count}.XYZ", "\n".join(lines) + "\n")


def test_a_weekly_series_is_points_in_one_frame_and_takes_no_more_queries_when_long(ihrf):
    query_counts = []

    def count_query(*_):
        query_counts[-1] += 1

    for weeks in (3, 400):
        ihrf("station import", weekly_series(weeks))
        query_counts.append(0)
        event.listen(Engine, "before_cursor_execute", count_query)
        try:
            plotted = history(ihrf)
        finally:
            event.remove(Engine, "before_cursor_execute", count_query)
    assert query_counts[0] == query_counts[1] > 0
    assert (plotted.lines, plotted.frames) == ([], ["IGS20"])
    transformation = np.append(np.full(399, -TO_ITRF2014), 0)
    assert plotted.points.heights == near(100 + np.arange(400) / 1000 + transformation)
    assert plotted.points.epochs == pytest.approx(2020 + 7 * np.arange(400) / 365.25, abs=0.005)
    assert len(HeightChart(plotted).dots(plotted.points)) < 15 * 400


def test_the_dates_of_close_earthquakes_go_in_rows_and_inside_the_chart():
    line, nothing = Heights(np.array([2000.0, 2020.0]), np.array([1.0, 2.0])), Heights(np.empty(0), np.empty(0))
    earthquakes = [Earthquake(epoch, str(epoch)) for epoch in (2001.1, 2001.2, 2001.3, 2001.4, 2019.0)]
    labels = HeightChart(HeightHistory("S", [], [line], nothing, None, earthquakes, None)).date_labels()
    assert [(label.day, label.row, label.is_left_of_mark) for label in labels] == [
        ("2019.0", 0, True),
        ("2001.4", 0, False),
        ("2001.3", 1, False),
        ("2001.2", 2, False),
    ]


_CORNERS_ON_SCREEN = """line => Array.from(line.points, point => point.matrixTransform(line.getScreenCTM()))
    .map(point => [point.x, point.y])"""
_TICKS_ON_SCREEN = """ticks => ticks.map(tick => {
    const grid = tick.previousElementSibling.getBoundingClientRect();
    return [Number(tick.textContent), grid.x + grid.width / 2, grid.y + grid.height / 2];
})"""


def read_off_the_axes(page, pixels):
    """Return the epochs and the heights that a reader finds at these places, from the labels of the grid lines."""
    years, year_x, _ = np.transpose(page.locator(".heights .tick.year").evaluate_all(_TICKS_ON_SCREEN))
    heights, _, height_y = np.transpose(page.locator(".heights .tick.height").evaluate_all(_TICKS_ON_SCREEN))
    x, y = np.transpose(pixels)
    return np.polyval(np.polyfit(year_x, years, 1), x), np.polyval(np.polyfit(height_y, heights, 1), y)


@pytest.mark.slow
def test_the_chart_on_a_phone_and_the_longest_data_sheet(browser, ihrf):
    load(ihrf)
    ihrf("compute --model Q")
    ihrf(f"model add N {GEOID} q.gtx")
    for gravity in (978000, 978001, 978002):
        ihrf(f"gravity add EQUA --gravity {gravity} --kind relative --height-over-mark 0.7")
    ihrf("station correct EQUA --up 0.2 --from 2020-01-01 --note", "A wrong antenna height")
    ihrf("compute --model N --epoch 2021.04 --frame ITRF2014")
    ihrf("station correct EQUA --up 0.3 --from 2020-01-01")
    ihrf("station import --solution MISTAKE", write("mistake.csv", "station,latitude,longitude,h\nEQUA,0,0,90\n"))
    ihrf("solution withdraw MISTAKE")
    with served(ihrf.location) as ihrf.address, visiting(browser, ihrf, width=375) as page:
        page.goto("/stations/EQUA?version=1")
        chart = page.locator(".heights")
        expect(chart.locator("[role=img]")).to_have_accessible_name(
            re.compile(r"From 2007\.2 to 2023\.0, .* 99\.922 m")
        )
        expect(chart.locator(".dates text")).to_have_text("2010-02-27")
        expect(chart.locator("figcaption")).to_contain_text("Carried outside its interval")
        expect(page.locator(".remark")).to_contain_text("lies outside the position's interval")
        assert page.locator(".facts .solution_frame").count() == 0
        assert page.evaluate("() => document.body.scrollWidth") <= 375

        epochs, heights = read_off_the_axes(
            page, chart.locator("polyline.interval").nth(1).evaluate(_CORNERS_ON_SCREEN)
        )
        assert epochs[[0, -1]] == pytest.approx([EARTHQUAKE, 2017], abs=0.01)
        assert heights == pytest.approx(derived_height(100.5, epochs), abs=0.002)
        mark = chart.locator("circle.in-use").bounding_box()
        epoch, height = read_off_the_axes(page, [(mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2)])
        assert (epoch[0], height[0]) == pytest.approx((2015, derived_height(100.7, 2015)), abs=0.01)

        expect(page.locator(".corrections td.up")).to_have_text(["+0.3000", "+0.2000"])
        expect(page.locator(".corrections td.superseded")).to_have_text(["no", "yes"])
        expect(page.locator(".positions td.withdrawn")).to_have_text(["yes", "no", "no", "no"])

        page.goto("/difference?first=1&second=2")
        parts = page.locator("th.from_position ~ th").all_text_contents()[:3]
        assert parts == ["Position: epoch", "Position: frame", "Position: coordinates"]

        page.goto("/stations/EQUA?lang=pt")
        expect(page.locator(".facts :is(.solution_frame, .frame) dd")).to_have_text(["ITRF2020", "ITRF2014"])
        expect(page.locator(".facts .c_rate dt")).to_contain_text("parte geométrica")
        expect(page.locator(".trail .dh_postseismic")).to_contain_text("movimento pós-sísmico")
        expect(chart.locator("figcaption")).to_contain_text("correção posterior a este resultado")
        assert [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")] == [1, 1]
