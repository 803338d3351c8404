"""A zone may have as many corners as the limit allows, and not one more."""

import json

import pytest

from registry import InputError
from registry.formats.heights.zones import parse_zone, read_zone
from registry.formats.text import limits
from tests.helpers import write

SQUARE = [[-60, -35], [-50, -35], [-50, -30], [-60, -30], [-60, -35]]
HOLE = [[-56, -33], [-55, -32], [-54, -33], [-56, -33]]


def write_zone(corner_count):
    """Write a square with a hole, and a long strip that brings the corners of all three rings to ``corner_count``."""
    on_equator = corner_count - len(SQUARE) - len(HOLE) - 2
    strip = [[number / 100_000, 0] for number in range(on_equator)] + [[0, 1], [0, 0]]
    return write("zone.geojson", json.dumps({"type": "MultiPolygon", "coordinates": [[SQUARE, HOLE], [strip]]}))


def assert_the_limit_is(corner_count):
    (square, hole), (strip,) = parse_zone(read_zone(write_zone(corner_count)))
    assert (square.tolist(), hole.tolist()) == (SQUARE, HOLE)
    assert len(square) + len(hole) + len(strip) == corner_count
    with pytest.raises(InputError, match=f"more than {corner_count:,} corners, which is the limit"):
        read_zone(write_zone(corner_count + 1))


def test_the_corners_of_all_rings_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "ZONE_CORNERS", 20)
    assert_the_limit_is(20)


@pytest.mark.slow
def test_the_limit_is_a_million_corners():
    assert_the_limit_is(1_000_000)
