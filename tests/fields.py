"""Makes synthetic global models and their files, and uses pyharm as the oracle for their sums."""

import numpy as np

from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.field.harmonics import Field
from tests.helpers import write

GM, RADIUS = 3.986004415e14, 6378136.3
ROTATION_RATE = 7.292115e-5

HEADER = f"""product_type gravity_field
modelname    TEST
earth_gravity_constant {GM:.10e}
radius       {RADIUS}
max_degree   {{degree}}
norm         fully_normalized
tide_system  zero_tide
key L M C S sigmaC sigmaS
end_of_head =====
"""
VARIABLE_GFC = (
    HEADER.format(degree=2)
    + """gfct 2 0 -4.841695e-4 0 0 0 20000101.0000 20100101.0000
trnd 2 0 1e-11 0 0 0 20000101.0000 20100101.0000
gfct 2 0 -4.841694e-4 0 0 0 20100101.0000 20300101.0000
trnd 2 0 -2e-11 0 0 0 20100101.0000 20300101.0000
acos 2 0 4e-11 0 0 0 20100101.0000 20300101.0000 1.0
asin 2 0 8e-11 0 0 0 20100101.0000 20300101.0000 2.0
gfc  2 2 2.4e-6 -1.4e-6 0 0
"""
)


def indices(degree):
    """Return the degree n and the order m of each row of a field's terms."""
    n = np.concatenate([np.arange(order, degree + 1) for order in range(degree + 1)])
    m = np.repeat(np.arange(degree + 1), np.arange(degree + 1, 0, -1))
    return n, m


def random_field(degree, seed=1):
    """Return a field with the Earth's flattening, and random coefficients of the size that Kaula's rule gives."""
    n, m = indices(degree)
    size = 1e-5 / np.maximum(n, 1.0) ** 2
    terms = np.random.default_rng(seed).normal(size=(len(n), 2)) * size[:, None]
    terms[m == 0, 1] = 0
    terms[n == 1] = 0
    terms[0, 0] = 1
    terms[2, 0] = -4.841695e-4
    return Field(GM, RADIUS, degree, terms)


def points_at(latitude, seed=2):
    """Return X, Y and Z of points at these latitudes, with random longitudes and heights on the Earth's surface."""
    random = np.random.default_rng(seed)
    return to_cartesian(latitude, random.uniform(-180, 180, len(latitude)), random.uniform(-400, 6000, len(latitude)))


def gfc_lines(field, sigmas=" 1.0e-12 1.0e-12"):
    """Yield the coefficient lines of an ICGEM file, degree by degree."""
    n, m = indices(field.degree)
    order = np.lexsort((m, n))
    for degree, row, (c, s) in zip(n[order].tolist(), m[order].tolist(), field.terms[order].tolist(), strict=True):
        yield f"gfc {degree:5d} {row:5d} {c:24.16e} {s:24.16e}{sigmas}\n"


def gfc_text(field):
    """Return a field as the text of an ICGEM file."""
    return HEADER.format(degree=field.degree) + "".join(gfc_lines(field))


def write_gfc(name, field):
    """Write a field as an ICGEM file, and return its path."""
    return write(name, gfc_text(field))


def for_pyharm(field, points):
    """Return the arguments of pyharm's synthesis: the points, the coefficients and the degree."""
    import pyharm

    x, y, z = points
    spherical = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x), np.sqrt(x * x + y * y + z * z)
    columns = field.terms[:, 0].copy(), field.terms[:, 1].copy()
    return (
        pyharm.crd.PointSctr.from_arrays(*spherical),
        pyharm.shc.Shc.from_arrays(field.degree, *columns, field.gm, field.radius),
        field.degree,
    )


def pyharm_potential(field, points):
    """Return pyharm's gravitational potential, in m²/s²."""
    import pyharm

    return pyharm.shs.point(*for_pyharm(field, points))


def pyharm_gravity(field, points):
    """Return the length of pyharm's gradient plus the centrifugal acceleration, in m/s²."""
    import pyharm

    north, west, up = pyharm.shs.point_grad1(*for_pyharm(field, points))
    x, y, z = points
    from_axis = np.hypot(x, y)
    centrifugal_over_radius = ROTATION_RATE**2 * from_axis / np.hypot(from_axis, z)
    north = north - centrifugal_over_radius * z
    up = up + centrifugal_over_radius * from_axis
    return np.sqrt(north**2 + west**2 + up**2)
