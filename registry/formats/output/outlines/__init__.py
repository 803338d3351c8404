"""Country outlines for maps, from Natural Earth. See NOTICE beside this file."""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from registry.geodesy.arrays import Array

CREDIT = "Outlines: Natural Earth"


@cache
def rings() -> list[Array]:
    """Every country's rings as longitudes and latitudes. One that crosses the antimeridian runs on past ±180°."""
    topology = json.loads(files(__name__).joinpath("countries-50m.json").read_bytes())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    found = []
    for country in topology["objects"]["countries"]["geometries"]:
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            for numbers in polygon:
                ring = np.concatenate([arcs[number] if number >= 0 else arcs[~number][::-1] for number in numbers])
                ring[:, 0] = np.unwrap(ring[:, 0], period=360)
                found.append(ring)
    return found
