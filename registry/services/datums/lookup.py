"""Finds the datums, and the local heights, border ties and tide gauges that are in force."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Table, select

from registry.db.datum_tables import datum, datum_revision, gauge, local_height
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.text.spelling import fold
from registry.records.columns import Column, Columns, Ids, last_of_each, object_column, take_rows

IHRS_NAMES = ("ihrs", "ihrf")
"""These names mean the IHRS itself where a datum could stand."""

_STATION_ID_LIMIT = 2**40
"""Every station's id is below this, so a datum's id and a station's fit into one integer."""


def datum_revisions(reader: Reader, revision_ids: Ids) -> Columns:
    """Return these rows of ``datum_revision``, each with the ``name`` of its datum."""
    revisions = reader.by_id(datum_revision, revision_ids)
    return revisions | {"name": datum_names(reader, revisions["datum_id"])}


def datum_names(reader: Reader, datum_ids: Ids) -> Column:
    """Return each datum's name, or None where the id is 0."""
    return reader.by_id(datum, datum_ids, "name")["name"]


def datums_in_force(reader: Reader) -> Columns:
    """Return each datum's newest revision, in order of name."""
    query = select(datum_revision.c.id, datum_revision.c.datum_id).where(reader.known(datum_revision))
    revisions = reader.fetch(query.order_by(datum_revision.c.id))
    datums = datum_revisions(reader, revisions["id"][last_of_each(revisions["datum_id"])])
    folded_names = object_column([fold(name) for name in datums["name"]])
    return take_rows(datums, np.argsort(folded_names, kind="stable"))


def datum_rows_named(datums: Columns, names: Sequence[str]) -> list[int | None]:
    """Return each name's row in ``datums``, or None. Names match in any case, with or without accents and hyphens."""
    row_of = {fold(name): row for row, name in enumerate(datums["name"])}
    return [row_of.get(fold(name)) for name in names]


def advice_on_unknown_datum(datums: Columns) -> str:
    """Return the sentences that follow a message about an unknown datum: which there are, and how to add one."""
    known = f"The registry has: {', '.join(datums['name'])}." if len(datums["name"]) else "The registry has none."
    return f"{known} Add one with: ihrf datum add"


def require_datums(reader: Reader, names: Sequence[str]) -> Columns:
    """Return the revision in force of each named datum. An unknown name is refused."""
    datums = datums_in_force(reader)
    rows = datum_rows_named(datums, names)
    for name, row in zip(names, rows, strict=True):
        if row is None:
            raise RegistryError(f"There is no datum {name!r}. {advice_on_unknown_datum(datums)}")
    return take_rows(datums, np.array(rows, dtype=np.intp))


def named_or_all_datums(reader: Reader, names: Sequence[str]) -> Columns:
    """Return the revisions in force of the named datums, or of all if none is named."""
    return require_datums(reader, names) if names else datums_in_force(reader)


def find_datum(reader: Reader, name: str) -> Columns | None:
    """Return a datum's revision in force as columns of one row, or None if there is no such datum."""
    datums = datums_in_force(reader)
    (row,) = datum_rows_named(datums, [name])
    return None if row is None else take_rows(datums, np.array([row]))


def height_identities(rows: Columns) -> Ids:
    """Return one integer for each row's pair of a datum and a station. A pair has at most one height in force."""
    return np.asarray(rows["datum_id"] * _STATION_ID_LIMIT + rows["station_id"])


def fact_identities(table: Table, rows: Columns) -> Column:
    """Return what a later height, gauge or tie must share with an earlier one to supersede it.

    For a gauge that is its name. For a tie it is its name and its two datums, in either order.
    """
    if table is local_height:
        return height_identities(rows)
    if table is gauge:
        return rows["name"]
    pairs = np.sort([rows["datum_id"], rows["other_datum_id"]], axis=0).T.tolist()
    return object_column([f"{pair} {name}" for pair, name in zip(pairs, rows["name"], strict=True)])


def facts_in_force(reader: Reader, table: Table, datum_ids: Ids | None = None) -> Columns:
    """Return the newest height, tie or gauge of each identity, unless it is withdrawn.

    The columns are ``id`` and those that say whose it is. With ``datum_ids``, only the facts of those datums are
    returned, and a tie needs both its datums among them.
    """
    names = ("id", "name", "datum_id", "other_datum_id", "station_id", "withdrawn")
    columns = [table.c[name] for name in names if name in table.c]
    facts = reader.fetch(select(*columns).where(reader.known(table)).order_by(table.c.id))
    facts = take_rows(facts, last_of_each(fact_identities(table, facts)))
    is_wanted = ~facts.pop("withdrawn")
    if datum_ids is not None:
        is_wanted &= np.isin(facts["datum_id"], datum_ids)
        if "other_datum_id" in facts:
            is_wanted &= np.isin(facts["other_datum_id"], datum_ids)
    return take_rows(facts, is_wanted)
