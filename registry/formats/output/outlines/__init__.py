"""Gives the outlines of the countries from Natural Earth: see NOTICE beside this file.

Start with ``locating.py`` to see how the country of a place is found. It measures with ``distances.py``, and
``territories.py`` says where the outlines alone would mislead. Maps need only :func:`rings`.

The data is TopoJSON. It stores each border once, as an arc, and a ring of a country is a list of the numbers of arcs.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from registry.geodesy.arrays import Array

CREDIT = "Outlines: Natural Earth"


@dataclass(frozen=True)
class Polygon:
    """Holds one piece of land of one country, such as an island."""

    number: str | None
    """This is the country's numeric code in ISO 3166. Natural Earth gives none for five territories."""
    name: str
    rings: list[Array]
    """The first ring is the outer edge, and any others are holes. Each has a row of longitude and latitude in degrees
    for each corner. A ring that crosses the antimeridian runs on past ±180°."""


@cache
def polygons() -> list[Polygon]:
    """Return the polygons of all countries."""
    topology = json.loads(files(__name__).joinpath("countries-50m.json").read_bytes())
    arcs = _decode_arcs(topology)
    all_polygons = []
    for country in topology["objects"]["countries"]["geometries"]:
        pieces = country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
        for piece in pieces:
            piece_rings = [_join_arcs(arcs, arc_numbers) for arc_numbers in piece]
            all_polygons.append(Polygon(country.get("id"), country["properties"]["name"], piece_rings))
    return all_polygons


def rings() -> list[Array]:
    """Return the rings of all polygons, for a map to draw."""
    return [ring for polygon in polygons() for ring in polygon.rings]


def _decode_arcs(topology: dict[str, Any]) -> list[Array]:
    """Return the arcs in degrees. The file has each point as a step, in whole numbers, from the point before."""
    transform = topology["transform"]
    return [np.cumsum(steps, axis=0) * transform["scale"] + transform["translate"] for steps in topology["arcs"]]


def _join_arcs(arcs: list[Array], arc_numbers: list[int]) -> Array:
    """Return the ring that the arcs make. The number −1 means arc 0 backwards, −2 means arc 1 backwards, and so on."""
    parts = [arcs[number] if number >= 0 else arcs[-number - 1][::-1] for number in arc_numbers]
    ring = np.concatenate(parts)
    ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    return ring
