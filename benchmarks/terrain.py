"""Times terrain effects from a stored model of the Andes, against harmonica's exact prisms."""

import os
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, ratio, timed
from benchmarks.registries import new_registry
from registry.geodesy.terrain.correction import terrain_correction
from registry.geodesy.terrain.reference import reference_surface
from registry.geodesy.terrain.residual import residual_gravity, residual_potential
from registry.services.models.catalogue import catalogue_of
from registry.services.session import open_for_reading
from registry.services.terrain.stored import StoredSurface
from tests.helpers import ROOT, write_tiff
from tests.hills import MILLIGAL, metres_in_degree, middles, prisms_between

TILES = Path(os.environ.get("IHRF_TEST_DATA", ROOT.parent / "shared" / "data")).resolve() / "terrain" / "dem"
WHOLE_MODEL = 300_000.0
"""From any station, this radius takes in both tiles."""
PARALLELS = (200, 450, 750, 1000)
STATIONS_ON_PARALLEL = 16


@contextmanager
def opened(ihrf, name):
    """Give a function that opens the stored model anew, so that no timing finds its tiles unpacked."""
    with open_for_reading(ihrf.location) as reader:
        model = catalogue_of(reader).named(name)
        yield lambda: StoredSurface(reader, model.id)


def best_of_five(work):
    return min(timed(work) for _ in range(5))


def by_harmonica(layer, heights, row, columns):
    """Return the terrain corrections of stations on one parallel, and the seconds that the model's prisms took.

    A correction is the attraction of a plate up to the station, minus that of the terrain. The plate is one prism,
    less the voids, and is not timed. harmonica shares the stations among the cores.
    """
    import harmonica

    latitude, longitude = (axis[row, columns] for axis in middles(layer))
    points = ((longitude - longitude[0]) * metres_in_degree(latitude[0])[1], 0 * longitude, heights[row, columns])
    prisms, density = prisms_between(layer, 0.0, heights, latitude[0], longitude[0])
    voids, _ = prisms_between(layer, 0.0, np.isnan(heights) * 1.0, latitude[0], longitude[0])
    outline = [prisms[:, 0].min(), prisms[:, 1].max(), prisms[:, 2].min(), prisms[:, 3].max(), 0.0, 1.0]
    plate, plate_density = np.vstack([outline, voids]), np.append(2670.0, np.full(len(voids), -2670.0))
    plates = [
        harmonica.prism_gravity(point, plate * [1, 1, 1, 1, 1, point[2]], plate_density, "g_z")
        for point in zip(*points, strict=True)
    ]
    terrain = []
    seconds = timed(
        lambda: terrain.extend(harmonica.prism_gravity(points, prisms, density, "g_z", disable_checks=True))
    )
    return (np.array(plates) - terrain) * MILLIGAL, seconds


def against_prisms(surface):
    (layer,) = surface().layers
    heights = surface().cells(0, 0, range(layer.row_count), range(layer.column_count)).height.astype(float)
    random = np.random.default_rng(1)
    columns = [random.choice(np.flatnonzero(np.isfinite(heights[row])), STATIONS_ON_PARALLEL) for row in PARALLELS]
    exact, seconds = zip(
        *(by_harmonica(layer, heights, *on) for on in zip(PARALLELS, columns, strict=True)), strict=True
    )
    cells = np.repeat(PARALLELS, STATIONS_ON_PARALLEL), np.concatenate(columns)
    stations = (*(axis[cells] for axis in middles(layer)), heights[cells])

    unpacked, peer = surface(), sum(seconds)
    found = terrain_correction(unpacked, *stations, WHOLE_MODEL).value
    for what, get in ((f"{len(found)} terrain corrections", lambda: unpacked), ("With unpacking the tiles", surface)):
        ours = best_of_five(lambda get=get: terrain_correction(get(), *stations, WHOLE_MODEL))
        detail = f"{ours:.3g} s against {peer:.3g} s, {peer / ours:.0f} times as fast"
        yield Figure(f"{what}, in % of the time of exact prisms", 100 * ours / peer, 1, detail)
    worst = np.abs(found - np.concatenate(exact)).max() / MILLIGAL
    detail = f"they are {found.min() / MILLIGAL:.0f} to {found.max() / MILLIGAL:.0f} mGal"
    yield Figure("Their greatest difference from exact prisms, mGal", worst, 0.1, detail)


def survey_points(surface):
    reference = reference_surface(surface(), 360)

    def seconds(count):
        latitude, longitude = np.random.default_rng(count).uniform([[-33], [-71]], [[-32], [-69]], (2, count))
        return timed(residual_gravity, surface(), reference, latitude, longitude, np.nan)

    few, many = min(seconds(10_000) for _ in range(2)), seconds(100_000)
    yield Figure("Residual gravity at 100,000 points, ms for each", many / 100, 0.5, f"{many:.3g} s")
    yield ratio("The same, against 10,000 points", many, few, 12)


def extents(ihrf):
    """Time one station in two models that repeat the Andes at 30″, and have the same ground around the station."""
    with opened(ihrf, "ANDES") as surface:
        andes = np.nan_to_num(surface().cells(0, 3, range(150), range(300)).height, nan=3000).astype(np.int16)
    times = {}
    for degrees in (18, 54):
        heights = np.pad(andes, [(120 * degrees - 150, 0), (0, 120 * degrees - 300)], "symmetric")
        path = write_tiff(f"{degrees}.tif", heights, -74, degrees - 4, 1 / 120)
        ihrf(f"model add WIDE{degrees} --kind terrain --heights physical", path)
        with opened(ihrf, f"WIDE{degrees}") as wide:
            reference = reference_surface(wide(), 360)

            def station(wide=wide, reference=reference):
                stored = wide()
                terrain_correction(stored, 0.1, -70.0, np.nan)
                residual_potential(stored, reference, 0.1, -70.0, np.nan)

            times[degrees] = best_of_five(station)
    yield ratio("A station in a terrain model of 54° by 54°, against 18° by 18°", times[54], times[18], 1.5)


def figures(folder):
    with new_registry(folder, None, "terrain") as ihrf:
        ihrf("model add ANDES --kind terrain --heights physical", TILES / "S33W070.hgt", TILES / "S33W071.tif")
        with opened(ihrf, "ANDES") as surface:
            yield from against_prisms(surface)
            yield from survey_points(surface)
        yield from extents(ihrf)
