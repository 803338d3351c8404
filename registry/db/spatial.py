"""Searching by place."""

from sqlalchemy import ColumnElement, Connection, FromClause, and_, func, or_

from registry.db.geopackage import SRID
from registry.db.types import POSTGRESQL


def in_box(
    connection: Connection, table: FromClause, west: float, south: float, east: float, north: float
) -> ColumnElement[bool]:
    """Rows in a box, edges included. A west greater than the east crosses the antimeridian."""
    spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]
    tests = []
    for left, right in spans:
        test = and_(table.c.longitude.between(left, right), table.c.latitude.between(south, north))
        if connection.dialect.name == POSTGRESQL:  # the GiST index narrows it down, in single precision
            test = and_(table.c.geom.op("&&")(func.ST_MakeEnvelope(left, south, right, north, SRID)), test)
        tests.append(test)
    return or_(*tests)
