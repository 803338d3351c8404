"""Holding a grid's place against the registry's stations, to find longitudes that were counted the wrong way round."""

from sqlalchemy import or_, select

from registry.db.ledger import Reader
from registry.db.tables import station_revision as revision
from registry.messages import get_logger
from registry.services.models.catalogue import Layout, Model
from registry.services.stations.lookup import is_current_revision

log = get_logger(__name__)


def warn_if_mirrored(reader: Reader, model: Model, *, was_turned: bool) -> None:
    """Warn of a grid that covers no station, but would with the other sign of its longitudes.

    ``was_turned`` says that the grid was read with ``--west-positive``.
    """
    row = model.row
    if row.layout not in (Layout.GRID, Layout.TILES) or row.projection:
        return
    latitudes = (row.south, row.north)
    if _has_station(reader, latitudes, row.west, row.east) or not _has_station(reader, latitudes, -row.east, -row.west):
        return
    advice = "towards the east, leave --west-positive out" if was_turned else "towards the west, add --west-positive"
    log.warning(
        f"{model.name} spans the longitudes {row.west:g} to {row.east:g} and covers no station, but it would with their"
        f" signs turned round. If its file counts them {advice}."
    )


def _has_station(reader: Reader, latitudes: tuple[float, float], west: float, east: float) -> bool:
    is_between = or_(*(revision.c.longitude.between(west + turn, east + turn) for turn in (-360, 0, 360)))
    query = select(revision.c.id).where(
        revision.c.latitude.between(*latitudes), is_between, is_current_revision(reader)
    )
    return reader.scalar(query.limit(1)) is not None
