"""Made-up terrain, and its effects by harmonica's prisms."""

import boule
import numpy as np

from registry.geodesy.terrain.surface import Cells, Layer, SurfaceInMemory

G_RHO = 6.67430e-11 * 2670
MILLIGAL = 1e-5


def lattice(latitude, longitude, step, count):
    """A square layer with an odd count of rows, whose middle cell is at the place."""
    return Layer(latitude - count * step / 2, longitude - count * step / 2, step, step, count, count)


def middles(layer):
    latitude = layer.south + layer.row_step * (np.arange(layer.row_count) + 0.5)
    longitude = layer.west + layer.column_step * (np.arange(layer.column_count) + 0.5)
    return np.meshgrid(latitude, longitude, indexing="ij")


def metres_in_degree(latitude):
    """To the north and to the east."""
    prime_vertical = boule.GRS80.prime_vertical_radius(np.sin(np.radians(latitude)))
    e2 = boule.GRS80.first_eccentricity**2
    meridian = prime_vertical**3 * (1 - e2) / boule.GRS80.semimajor_axis**2
    return np.radians(meridian), np.radians(prime_vertical) * np.cos(np.radians(latitude))


def east_and_north(layer, latitude, longitude):
    north, east = metres_in_degree(latitude)
    latitudes, longitudes = middles(layer)
    return (longitudes - longitude) * east, (latitudes - latitude) * north


def cells_of(layer, height, depth=None):
    shape = (layer.row_count, layer.column_count)
    height = np.broadcast_to(height, shape).astype(np.float32)
    return layer, Cells.of(height, None if depth is None else np.broadcast_to(depth, shape).astype(np.float32))


def surface_of(layer, height, depth=None):
    return SurfaceInMemory(cells_of(layer, height, depth))


def level_surface(height):
    """The whole Earth at one height."""
    return surface_of(Layer(-90.0, -180.0, 1.0, 1.0, 180, 360), height)


def mountains(count, relief=400.0, mean=2000.0, seed=1):
    """Heights whose spectrum is like that of real mountains, with that standard deviation."""
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(count), np.fft.fftfreq(count)))
    noise = np.fft.fft2(np.random.default_rng(seed).normal(size=(count, count)))
    heights = np.fft.ifft2(noise / (frequency**2 + 0.01**2)).real
    return np.round(mean + relief * (heights - heights.mean()) / heights.std())


def prisms_between(layer, bottom, top, latitude, longitude, curved=False):
    """harmonica's prisms and densities around a place. Where ``top`` is the lower, the density is negative."""
    x, y = east_and_north(layer, latitude, longitude)
    north, east = metres_in_degree(latitude)
    half_x, half_y = east * layer.column_step / 2, north * layer.row_step / 2
    drop = (x**2 + y**2) / (2 * 6_371_000) if curved else 0 * x
    lower, upper = np.minimum(bottom, top) - drop, np.maximum(bottom, top) - drop
    prisms = np.stack([x - half_x, x + half_x, y - half_y, y + half_y, lower, upper], axis=-1)
    has_mass = upper > lower
    return prisms[has_mass], np.broadcast_to(2670.0 * np.sign(top - bottom), x.shape)[has_mass]


def by_harmonica(layer, bottom, top, latitude, longitude, height, field="g_z", curved=False):
    """The effect at one point of the rock between two surfaces, in SI units."""
    import harmonica

    prisms, density = prisms_between(layer, bottom, top, latitude, longitude, curved)
    value = harmonica.prism_gravity((0.0, 0.0, height), prisms, density, field, parallel=False)
    return float(value) * (MILLIGAL if field == "g_z" else 1.0)
