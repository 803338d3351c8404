"""Creates datums, and revises their conventions."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from registry.db.datum_tables import datum, datum_revision
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.heights import zones
from registry.formats.text.cleaning import clean_text
from registry.formats.text.spelling import fold
from registry.messages import get_logger
from registry.records.columns import Columns, rows_of
from registry.services.datums.lookup import IHRS_NAMES, find_datum, require_datums
from registry.services.levelling.lookup import require_network
from registry.services.sources import Source
from registry.terms import HeightType, TideSystem

log = get_logger(__name__)

_LONGEST_NAME = 100


@dataclass(frozen=True)
class DatumDefinition:
    """Holds what a user says of a datum. What is None stays as it is."""

    height_type: HeightType | None = None
    tide_system: TideSystem | None = None
    epoch: float | None = None
    zone: Path | None = None
    """This GeoJSON file has the area whose gravity anomalies use the datum's heights."""
    network: str | None = None
    """The adjusted values of this levelling network are the datum's heights. An empty text means no network."""
    description: str | None = None


@dataclass(frozen=True)
class _Revision:
    """Holds the columns of ``datum_revision`` that a definition can change. An id of 0 is no link."""

    height_type: str | None = None
    tide_system: str | None = None
    epoch: float | None = None
    zone: str | None = None
    description: str | None = None
    source_id: int = 0
    """This is the file of the zone."""
    network_id: int = 0


def define_datum(writer: Writer, name: str, given: DatumDefinition) -> Columns:
    """Create a datum, or give it a revision that changes what is given. Return its revision in force.

    A definition that changes nothing adds nothing.
    """
    existing = find_datum(writer, name)
    name = clean_text(name) or ""
    # A colon would be ambiguous in --exclude DATUM:NAME.
    if not fold(name) or fold(name) in IHRS_NAMES or len(name) > _LONGEST_NAME or ":" in name:
        raise RegistryError(
            f"A datum's name has 1 to {_LONGEST_NAME} characters and no colon, and is not IHRS or IHRF."
        )

    old = _Revision() if existing is None else _revision_of(existing)
    new = _revised(writer, old, given)
    _check_conventions(name, old, new)
    if existing is not None and new == old:
        return existing
    if given.zone and new.zone != old.zone:
        new = replace(new, source_id=Source(writer, given.zone, {}).id)

    if existing is None:
        datum_id, revision, what_happened = writer.add(datum, name=name), 1, "New datum"
    else:
        datum_id, revision, what_happened = existing["datum_id"][0], existing["revision"][0] + 1, "Revised"
    writer.add(datum_revision, datum_id=datum_id, revision=revision, **asdict(new))
    log.info(f"{what_happened} {name}: {new.height_type}, {new.tide_system}.")
    return require_datums(writer, [name])


def _revision_of(stored: Columns) -> _Revision:
    (row,) = rows_of(stored)
    return _Revision(
        height_type=row["height_type"],
        tide_system=row["tide_system"],
        epoch=row["epoch"],
        zone=row["zone"],
        description=row["description"],
        source_id=row["source_id"],
        network_id=row["network_id"],
    )


def _revised(reader: Reader, revision: _Revision, given: DatumDefinition) -> _Revision:
    if given.height_type is not None:
        revision = replace(revision, height_type=clean_text(given.height_type))
    if given.tide_system is not None:
        revision = replace(revision, tide_system=clean_text(given.tide_system))
    if given.epoch is not None:
        revision = replace(revision, epoch=given.epoch)
    if given.description is not None:
        revision = replace(revision, description=clean_text(given.description))
    if given.zone:
        revision = replace(revision, zone=zones.read_zone(given.zone))
    if given.network is not None:
        revision = replace(revision, network_id=require_network(reader, given.network).id if given.network else 0)
    return revision


def _check_conventions(name: str, old: _Revision, new: _Revision) -> None:
    never_guessed = f"of {name} is not declared, and is never guessed"
    if new.height_type is None:
        raise RegistryError(f"The height type {never_guessed}: add --height-type {'|'.join(HeightType)}.")
    if new.tide_system is None:
        raise RegistryError(f"The tide system {never_guessed}: add --tide-system {'|'.join(TideSystem)}.")
    had_heights = old.height_type not in (None, HeightType.GEOPOTENTIAL)
    if had_heights and new.height_type == HeightType.GEOPOTENTIAL:
        raise RegistryError(
            f"{name} has {old.height_type} heights. Geopotential numbers can be imported into it as it is."
        )
