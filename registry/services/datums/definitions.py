"""Datums and their conventions."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from registry.db.datum_tables import datum, datum_revision
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.heights import zones
from registry.formats.text.cleaning import clean_text
from registry.formats.text.spelling import fold
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, last_of_each, object_column, take_rows
from registry.services.levelling.networks import require_network
from registry.services.sources import Source
from registry.terms import HeightType, TideSystem

log = get_logger(__name__)

IHRS_NAMES = ("ihrs", "ihrf")
"""What names the IHRS itself where a datum could stand."""

_STATED = ("height_type", "tide_system", "epoch", "zone", "description")


@dataclass(frozen=True)
class DatumDefinition:
    height_type: HeightType | None = None
    tide_system: TideSystem | None = None
    epoch: float | None = None
    zone: Path | None = None
    network: str | None = None
    description: str | None = None


def datum_revisions(reader: Reader, ids: Ids) -> Columns:
    """With each one's ``name``."""
    rows = reader.by_id(datum_revision, ids)
    return rows | {"name": reader.by_id(datum, rows["datum_id"], "name")["name"]}


def datums_in_force(reader: Reader) -> Columns:
    """Each datum's newest revision, in order of name."""
    query = select(datum_revision.c.id, datum_revision.c.datum_id).where(reader.known(datum_revision))
    rows = reader.fetch(query.order_by(datum_revision.c.id))
    found = datum_revisions(reader, rows["id"][last_of_each(rows["datum_id"])])
    return take_rows(found, np.argsort(object_column([fold(name) for name in found["name"]]), kind="stable"))


def datum_rows_named(datums: Columns, names: Sequence[str]) -> list[int | None]:
    """Names match in any case, and with or without accents and hyphens."""
    rows = {fold(name): row for row, name in enumerate(datums["name"])}
    return [rows.get(fold(name)) for name in names]


def unknown_datum_message(datums: Columns, name: str) -> str:
    known = f"The registry has: {', '.join(datums['name'])}." if len(datums["name"]) else "The registry has none."
    return f"there is no datum {name!r}. {known} Add one with: ihrf datum add"


def require_datums(reader: Reader, names: Sequence[str]) -> Columns:
    datums = datums_in_force(reader)
    rows = datum_rows_named(datums, names)
    if None in rows:
        raise RegistryError("T" + unknown_datum_message(datums, names[rows.index(None)])[1:])
    return take_rows(datums, np.array(rows, dtype=np.intp))


def named_or_all_datums(reader: Reader, names: Sequence[str]) -> Columns:
    return require_datums(reader, names) if names else datums_in_force(reader)


def find_datum(reader: Reader, name: str) -> Columns | None:
    datums = datums_in_force(reader)
    (row,) = datum_rows_named(datums, [name])
    return None if row is None else take_rows(datums, np.array([row]))


def define_datum(writer: Writer, name: str, given: DatumDefinition) -> Columns:
    """Create a datum, or give it a revision that changes what is given. Returns its revision in force."""
    name, old = clean_text(name) or "", find_datum(writer, name)
    if not fold(name) or fold(name) in IHRS_NAMES or len(name) > 100 or ":" in name:
        raise RegistryError("A datum's name has 1 to 100 characters and no colon, and is not IHRS or IHRF.")
    kept = {
        key: None if old is None or old[key][0] != old[key][0] else old[key][0]
        for key in (*_STATED, "source_id", "network_id")
    }
    values: dict[str, Any] = {key: value for key, value in asdict(given).items() if value is not None}
    values |= {key: clean_text(values[key]) for key in ("height_type", "tide_system", "description") if key in values}
    if given.zone:
        values["zone"] = zones.read_zone(given.zone)
    if (network := values.pop("network", None)) is not None:
        values["network_id"] = require_network(writer, network).id if network else 0
    values = kept | values
    for key, choices in (("height_type", HeightType), ("tide_system", TideSystem)):
        if values[key] is None:
            raise RegistryError(
                f"The {key.replace('_', ' ')} of {name} is not declared, and is never guessed:"
                f" add --{key.replace('_', '-')} {'|'.join(choices)}."
            )
    if old is not None and values == kept:
        return old
    if values["height_type"] == HeightType.GEOPOTENTIAL != kept["height_type"] and old is not None:
        raise RegistryError(
            f"{name} has {kept['height_type']} heights. Geopotential numbers can be imported into it as it is."
        )
    if given.zone and values["zone"] != kept["zone"]:
        values["source_id"] = Source(writer, given.zone, {}).id
    datum_id = writer.add(datum, name=name) if old is None else old["datum_id"][0]
    writer.add(datum_revision, datum_id=datum_id, revision=1 if old is None else old["revision"][0] + 1, **values)
    log.info(f"{'New datum' if old is None else 'Revised'} {name}: {values['height_type']}, {values['tide_system']}.")
    return require_datums(writer, [name])
