"""Gives the outlines of the countries for maps. They come from Natural Earth: see NOTICE beside this file.

The data is TopoJSON. It stores each border once, as an arc, and a ring of a country is a list of the numbers of arcs.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from registry.geodesy.arrays import Array

CREDIT = "Outlines: Natural Earth"


@cache
def rings() -> list[Array]:
    """Return every country's rings, each with a row of longitude and latitude in degrees for each corner.

    A ring that crosses the antimeridian runs on past ±180°.
    """
    topology = json.loads(files(__name__).joinpath("countries-50m.json").read_bytes())
    arcs = _decode_arcs(topology)
    all_rings = []
    for country in topology["objects"]["countries"]["geometries"]:
        polygons = country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]
        for polygon in polygons:
            all_rings += [_join_arcs(arcs, arc_numbers) for arc_numbers in polygon]
    return all_rings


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
