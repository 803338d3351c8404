"""A Gama file gives the heights of gama-local. The expected ones are Gama's own, or are derived in the comments."""

import gzip
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from registry.formats.heights import gama_xml
from registry.formats.heights.gama import read_gama
from tests.formats.damage import QUICK_TRIALS, TRIALS, count_accepted
from tests.formats.reading import refused
from tests.helpers import write

POINTS = '<point id="A" z="10" fix="z"/><point id="B" adj="z"/><point id="C" adj="z"/>'
LOOP = (
    '<dh from="A" to="B" val="1" dist="1"/><dh from="B" to="C" val="2" dist="1"/>'
    '<dh from="C" to="A" val="-3.012" dist="1"/>'
)
DETOUR = '<dh from="A" to="D" val="5" dist="1"/><dh from="D" to="B" val="-3.974" dist="1"/>'


def network(points=POINTS, lines=LOOP, above="", below="", more=""):
    """Return a file whose parameters, points, lines and other clusters stand on its lines 2, 3, 4 and 5."""
    return (
        f"<gama-local><network>\n{above}\n<points-observations>{points}\n"
        f"<height-differences>{lines}</height-differences>\n{more}</points-observations>{below}</network></gama-local>"
    )


def read(**parts):
    return read_gama(write("n.gkf", network(**parts)))


def adjusted(ihrf, name, **parts):
    ihrf(f"levelling import {name}", write("n.gkf", network(**parts)))
    return {row["point"]: row["value"] for row in ihrf.json(f"levelling adjust {name} --heights-only")}


def coordinates(points, dim, matrix):
    return f'<coordinates>{points}<cov-mat dim="{dim}" band="{dim - 1}">{matrix}</cov-mat></coordinates>'


def test_gamas_own_result(ihrf, data):
    result = ElementTree.parse(data / "field/stroner-levelling-a.xml")
    theirs = result.findall(".//{*}adjusted/{*}point")
    ihrf("levelling import N", data / "field/stroner-levelling-a.gkf")
    ours = {row["point"]: row for row in ihrf.json("levelling adjust N --heights-only")}
    upper_triangle = [float(value.text) for value in result.findall(".//{*}cov-mat/{*}flt")]
    assert len(theirs) == 7
    for index, point in enumerate(theirs):
        row = ours[point.findtext("{*}id")]
        assert row["value"] == pytest.approx(float(point.findtext("{*}Z")), abs=1e-9)
        variance = upper_triangle[sum(range(7, 7 - index, -1))]
        assert 1000 * row["sigma"] == pytest.approx(variance**0.5, abs=1e-6)


def test_the_last_word_on_a_point_holds(ihrf):
    # The loop alone gives each line a third of its 12 mm: B is 11.004.
    switched_off = adjusted(ihrf, "OFF", points=POINTS + '<point id="D" z="15"/>', lines=LOOP + DETOUR)
    assert switched_off == pytest.approx({"A": 10, "B": 11.004, "C": 13.008})
    # Three paths give B 11, 11.012 and 11.026, with the weights 1, 1/2 and 1/2.
    released = POINTS + '<point id="D" z="15.5" fix="z"/><point id="D" adj="z"/><point id="A" z="20" adj="xy"/>'
    released += '<point id="D" z="25"/>'
    assert adjusted(ihrf, "FREED", points=released, lines=LOOP + DETOUR)["B"] == pytest.approx(21.0095)


def test_a_constrained_point_counts_only_where_nothing_else_gives_a_datum(ihrf):
    points = POINTS.replace('adj="z"', 'adj="Z"') + '<point id="E" z="5" adj="Z"/><point id="F" z="6" adj="Z"/>'
    heights = adjusted(ihrf, "N", points=points, lines=LOOP + '<dh from="E" to="F" val="1.02" dist="1"/>')
    assert heights == pytest.approx({"A": 10, "B": 11.004, "C": 13.008, "E": 4.99, "F": 6.01})


def test_parameters_hold_from_where_they_stand():
    file = read(above='<parameters sigma-apr="5" sigma-act="apriori"/><parameters sigma-apr="2"/>')
    assert (file.records.columns["sigma"].tolist(), file.stated["a_priori"]) == ([0.002] * 3, True)
    file = read(above='<parameters sigma-act="apriori"/>', below='<parameters sigma-apr="2" sigma-act="aposteriori"/>')
    assert (file.records.columns["sigma"].tolist(), file.stated["a_priori"]) == ([0.01] * 3, False)


def test_covariances_follow_the_lines_that_stay(caplog):
    matrix = '<cov-mat dim="5" band="1">9 1  9 2  9 3  9 4  9</cov-mat>'
    file = read(lines=DETOUR + LOOP + matrix)
    assert file.stated["between_lines"] == [[0, 1, pytest.approx(3e-6)], [1, 2, pytest.approx(4e-6)]]
    assert "line 4: the height of D is neither fixed nor adjusted, which leaves out 2 lines" in caplog.text


def test_a_line_beyond_the_tolerance_is_left_out(caplog):
    points = POINTS.replace('"B"', '"B" z="11"').replace('"C"', '"C" z="13"')
    assert read(points=points, above='<parameters tol-abs="13"/>').records.columns["to"].tolist() == ["B", "C", "A"]
    assert read(points=points, below='<parameters tol-abs="11"/>').records.columns["to"].tolist() == ["B", "C"]
    assert "left out, as in gama-local: C to A" in caplog.text


def test_an_observed_height_counts_only_if_its_point_is_adjusted(caplog):
    observed = '<point id="B" z="11.1"/><point id="D" z="3"/><point id="A" z="10.5"/>'
    file = read(more=coordinates(observed, 3, "4 1 0  9 0  9"))
    assert file.stated["points"] == {"B": ["weighted", 11.1, 0.002], "A": ["fixed", 10.5, None]}
    assert file.stated["between_points"] == []
    assert "the height of D is not adjusted, so its observation is left out (2 in all)" in caplog.text


def test_empty_attributes_and_a_length_of_zero_are_absent():
    lines = '<dh from="A" to="B" val="1" dist="0" stdev="3"/><dh from="B" to="C" val="1" dist="4" stdev=""/>'
    assert read(lines=lines).records.columns["sigma"].tolist() == [0.003, 0.02]


DISTANCE = '<obs from="A"><distance to="B" val="5"/></obs>'
TILTED = coordinates('<point id="B" x="1" y="2" z="11"/>', 3, "4 0 1  4 0  4")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"above": '<parameters sigma_apr="1"/>'}, "line 2: Gama has no attribute 'sigma_apr' of parameters"),
        ({"above": '<parameters sigma-act="a priori"/>'}, "line 2: sigma-act 'a priori' is not"),
        ({"above": '<parameters sigma-apr="0"/>'}, "line 2: sigma-apr must be above zero"),
        ({"above": '<parameters tol-abs="11"/>'}, "line 4: the line from C to A misses the heights that other lines"),
        ({"points": POINTS + '<point id="B" fix="h"/>'}, "line 3: fix 'h' is not"),
        (
            {"points": POINTS.replace('fix="z"', 'adj="Z"') + '<point id="B" adj="Z"/>'},
            "B is a datum point, and has no",
        ),
        ({"points": '<point id="E" adj="z"/>'}, "would use none of its height differences"),
        ({"lines": LOOP + '<dh from="A" to="B" val="1" dist="1" to_dh="1"/>'}, "no attribute 'to_dh' of dh"),
        ({"lines": LOOP + '<DH from="A" to="B" val="1" dist="1"/>'}, "no element 'DH' inside height-differences"),
        ({"more": '<obs from="A"><z-angle to="B" val="99"/></obs>'}, "line 5: gama-local derives heights from this"),
        ({"more": '<vectors><vec from="A" to="B" dx="1" dy="1" dz="1"/></vectors>'}, "derives heights from this vec"),
        ({"more": DISTANCE + TILTED}, "line 5: cov-mat correlates a height with an x or a y"),
        ({"more": coordinates('<point id="A" z="10"/><point id="B" z="11"/>', 2, "4 1 4")}, "of a fixed point"),
        ({"more": coordinates('<point id="B" z="13"/>', 1, "4") + '<point id="B" z="11"/>'}, "the point's last z"),
    ],
)
def test_what_could_change_a_height_and_is_not_honoured_is_refused(parts, message):
    with refused(message):
        read(**parts)


def test_observations_that_change_no_height_are_passed(caplog):
    assert read(more=TILTED).stated["points"]["B"] == ["weighted", 11, 0.002]
    assert len(read(more='<obs from="A"><z-angle to="TOWER" val="99"/></obs>').records) == 3
    assert "not its 1 z-angle" in caplog.text


@pytest.mark.slow
def test_a_file_past_a_limit_is_refused():
    with refused("more than 1,000,000 elements"):
        read(lines="<dh/>" * gama_xml.MOST_ELEMENTS)
    Path("n.gz").write_bytes(gzip.compress(b"<gama-local>" + b" " * gama_xml.MOST_BYTES, compresslevel=1))
    with refused("more than 67,108,864 bytes"):
        read_gama(Path("n.gz"))


@pytest.mark.parametrize("trials", [QUICK_TRIALS, pytest.param(TRIALS, marks=pytest.mark.slow)])
def test_damage_is_refused_or_read(trials):
    content = network(lines=LOOP + DETOUR, above='<parameters sigma-apr="2" tol-abs="50"/>', more=TILTED)
    assert count_accepted("Gama's points", read_gama, re.sub("/>", "/>\n", content), trials) < trials
