"""The tutorial's commands print what it shows, and its values are right."""

import re

import boule
import pytest

from tests.project import tutorial


def without_what_varies(text):
    text = re.sub(r"\d{4}-\d\d-\d\dT[\d:.]+Z", "TIME", text)
    text = re.sub(r"Created a registry at .*", "Created a registry", text)
    return re.sub(r"\b[0-9a-f]{64}\b", "DIGEST", text)


@pytest.mark.slow
def test_the_tutorial_runs_as_it_is_shown(blank, monkeypatch):
    monkeypatch.setenv("IHRF_USER", "wg3")
    tutorial.copy_files()
    text = tutorial.PAGE.read_text(encoding="utf-8")
    steps = list(tutorial.COMMAND_AND_OUTPUT.finditer(text))
    assert len(steps) == text.count("$ ihrf ")
    for step in steps:
        printed = tutorial.output_of(blank, step["line"])
        assert without_what_varies(printed) == without_what_varies(step["output"]), step["line"]

    # CERO was at 186.2 m in 2015.0 and rises by 1 mm a year. The plane of east-2026.csv is at 14.86 m there.
    first = blank.by_station("release show IHRF-2027a")["CERO"]
    normal_height = 186.2 + 0.001 * 6.04 - 14.86
    mean_gravity = boule.GRS80.normal_gravity((-55.6, -32.6, normal_height / 2), si_units=True)
    assert first["c_zero_tide"] == pytest.approx(mean_gravity * normal_height, abs=0.1)  # This leaves the tide out.
    change = blank.one("diff IHRF-2027a IHRF-2027b --station CERO")
    assert change["from_model"] == pytest.approx(-0.08 * mean_gravity, abs=0.01)
    assert change["from_coordinates"] == pytest.approx(-0.03 * mean_gravity, abs=0.01)
