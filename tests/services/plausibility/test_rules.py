"""Each rule speaks up on the fault that it is for, and is silent on true values that look like it."""

from pathlib import Path

import numpy as np
import pytest

from registry.formats.heights.line_table import read_lines
from registry.formats.tables.table import ReadOptions
from registry.formats.text.file_rows import FileRows, Origin
from registry.services.plausibility.checks import check_lines
from registry.services.plausibility.countries import warn_of_places_abroad
from registry.services.plausibility.heights import check_against_ellipsoidal_heights
from registry.services.plausibility.placeholders import without_placeholders
from tests.formats.reading import refused
from tests.helpers import write


def rows(**columns):
    arrays = {
        name: np.array(cells, dtype=object if isinstance(cells[0], str) else float) for name, cells in columns.items()
    }
    count = len(next(iter(arrays.values())))
    return FileRows(Origin(Path("t.csv")), np.arange(count) + 2, arrays)


def places(*stations):
    countries, latitudes, longitudes = zip(*stations, strict=True)
    codes = [f"S{number}" for number in range(len(stations))]
    return rows(station=codes, country=countries, latitude=latitudes, longitude=longitudes)


@pytest.mark.parametrize(
    ("name", "ordinary", "placeholder"),
    [
        ("height", 12.5, -99),
        ("height", 12.5, -99.99),
        ("elevation", 12.5, -99.9),
        ("geopotential_number", 120, -999),
        ("geopotential_number", 120, -990),  # This is -99 gpu.
        ("geopotential_number", 120, 9999.999),
        ("height_difference", 1.5, 999.99),
        ("value", 15, 99.99),
        ("terrain_correction", 2e-5, 99.9e-5),
        ("velocity", 0.002, -0.099),
    ],
)
def test_a_placeholder_is_missing(name, ordinary, placeholder, caplog):
    checked = without_placeholders(rows(**{name: [ordinary, placeholder]}))
    np.testing.assert_equal(checked.columns[name], [ordinary, np.nan])
    assert "t.csv, line 3" in caplog.text
    assert 'stands for "no value"' in caplog.text


def test_true_values_near_a_placeholder_stay(caplog):
    heights = [-99.012, -98.999, -99.00001, -9.99, 99.99, 999.0, 5.0]
    assert without_placeholders(rows(height=heights, longitude=[-99.0] * 7)).columns["height"].tolist() == heights
    assert not caplog.text
    for doubtful in ([-99.0, -96.2], [999.99, 999.99, 5.0]):
        assert without_placeholders(rows(height=doubtful)).columns["height"].tolist() == doubtful
        assert f"height {doubtful[0]:g} m is taken as a true value" in caplog.text
    with refused("every row has a placeholder"):
        without_placeholders(rows(height=[-99.0]), needed=["height"])


def test_heights_against_ellipsoidal_ones(caplog):
    ellipsoidal = 100.0 + np.arange(200)
    crossing_the_ellipsoid = np.linspace(-10, 9.9, 200)
    check_against_ellipsoidal_heights(rows(height=ellipsoidal - crossing_the_ellipsoid), ellipsoidal)
    check_against_ellipsoidal_heights(rows(height=ellipsoidal), ellipsoidal, np.full(200, 0.4))
    # At 5,000 m in the Andes, mean gravity is 9.773 m/s², and N is 45 m.
    andes = rows(geopotential_number=[5000 * 9.773])
    check_against_ellipsoidal_heights(andes, np.array([5045.0]), np.array([45.0]), np.array(["M"]))
    assert not caplog.text
    check_against_ellipsoidal_heights(rows(height=[100.0, 70.0]), np.array([100.003, 200.0]))
    assert "line 2: the height equals the ellipsoidal height h (1 row)" in caplog.text
    assert "line 3: h minus the height is 130.0 m, and no geoid height is beyond" in caplog.text


@pytest.mark.parametrize(
    ("heading", "lines", "is_doubted"),
    [
        ("length", ["0.8,310", "-2.1,950"], True),
        ("length", ["95,1200", "-160,1850"], True),
        ("length (km)", ["0.8,310", "-2.1,950"], False),
        ("length", ["0.8,310 km", "-2.1,950 km"], False),
        ("length", ["85,310", "-41,150"], False),  # These are lines between the junctions of a national network.
        ("length", ["0.01,1.2", "-0.02,0.9"], False),
    ],
)
def test_lengths_that_are_surely_metres(heading, lines, is_doubted, caplog):
    content = f"from,to,dh,{heading}\nA,B,{lines[0]}\nB,C,{lines[1]}\n"
    check_lines(read_lines(write("l.csv", content), ReadOptions()))
    assert ("look like metres" in caplog.text) == is_doubted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("station", "advice"),
    [
        (("México", 19.4, 99.1), "other sign of the longitude. For a file whose longitudes grow towards the west"),
        (("UY", 32.8, -56.5), "It would be there with the other sign of the latitude."),
        (("BRA", 15.8, 47.9), "other sign of both latitude and longitude. For a file"),
        (("ARG", -64.2, -31.4), "with latitude and longitude swapped."),
        (("COL", -74.1, 4.6), "with latitude and longitude swapped."),
        (("CHL", -31.4, -64.2), "Check its country and its coordinates."),
    ],
)
def test_a_place_outside_its_country_names_the_slip(station, advice, caplog):
    warn_of_places_abroad(places(("PER", -12.0, -77.0), station))
    assert "t.csv, line 3: S1 at" in caplog.text
    assert advice in caplog.text


@pytest.mark.slow
def test_islands_borders_and_territories_are_not_doubted(caplog):
    warn_of_places_abroad(
        places(
            ("COL", 12.58, -81.70),  # San Andrés
            ("COL", 4.00, -81.61),  # Malpelo
            ("COL", -4.21, -69.94),  # Leticia
            ("BRA", -20.51, -29.31),  # Trindade
            ("BRA", 0.92, -29.35),  # São Pedro e São Paulo
            ("BRA", -62.08, -58.39),  # Comandante Ferraz, in Antarctica
            ("ARG", -64.24, -56.63),  # Marambio
            ("ARG", -77.87, -34.63),  # Belgrano II
            ("RUS", -66.55, 93.01),  # Mirny
            ("CHL", -27.15, -109.43),  # Rapa Nui
            ("ECU", -0.74, -90.30),  # Galápagos
            ("URY", -30.90, -55.54),  # Rivera
            ("VEN", 15.67, -63.62),  # Isla de Aves
            ("FRA", 5.25, -52.81),  # Kourou
            ("GRC", 36.15, 29.59),  # Kastellorizo
            ("USA", 48.98, -123.07),  # Point Roberts
            ("Atlantis", 30.0, -40.0),
        )
    )
    assert not caplog.text


@pytest.mark.slow
def test_one_slip_among_many_rows_is_found(caplog):
    random = np.random.default_rng(1)
    latitude, longitude = random.uniform(-20, -5, 50_000), random.uniform(-55, -42, 50_000)
    longitude[31_415] *= -1
    warn_of_places_abroad(places(*zip(["BRA"] * 50_000, latitude, longitude, strict=True)))
    assert "S31415 at" in caplog.text
    assert "Also outside" not in caplog.text
