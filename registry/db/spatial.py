"""Searching by place."""

from sqlalchemy import ColumnElement, Connection, FromClause, and_, func, or_

from registry.db.geopackage import SRID
from registry.db.types import is_postgresql


def in_box(
    connection: Connection, table: FromClause, west: float, south: float, east: float, north: float
) -> ColumnElement[bool]:
    """Return the condition that a row lies in a box or on its edge. The table needs a latitude, longitude and geom.

    The edges are in degrees. A box whose west is greater than its east crosses the antimeridian.
    """

    def between_meridians(left: float, right: float) -> ColumnElement[bool]:
        is_inside = and_(table.c.longitude.between(left, right), table.c.latitude.between(south, north))
        if not is_postgresql(connection):
            return is_inside
        # The GiST index narrows the search down. It is in single precision, so the exact test is still needed.
        is_near = table.c.geom.op("&&")(func.ST_MakeEnvelope(left, south, right, north, SRID))
        return and_(is_near, is_inside)

    if west <= east:
        return between_meridians(west, east)
    return or_(between_meridians(west, 180.0), between_meridians(-180.0, east))
