"""Records a global model's gravity at stations that have none better."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import typed_table
from registry.formats.text import units
from registry.geodesy.arrays import Labels, is_unset
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.trail import differs
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, align_rows, take_rows
from registry.records.common import ACCELERATION
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.observations import is_live_observation, preferred_gravity
from registry.services.models.catalogue import catalogue_of
from registry.services.models.sampling import model_field
from registry.services.stations.lookup import named_or_all_stations, retired_stations, station_codes
from registry.services.stations.placing import place_stations
from registry.terms import SKIP_TEXT, GravityKind

log = get_logger(__name__)


def record_model_gravity(
    writer: Writer, model_name: str, codes: Sequence[str], options: RunOptions, sigma: str | None = None
) -> Ids:
    """Record the model's gravity as interpolated observations, and return their ids.

    Without ``codes``, this is done at all stations that have no gravity but a model's. A new value supersedes the one
    from an earlier model, and a value that is recorded already is left alone. ``sigma`` is as the user typed it.
    """
    model = catalogue_of(writer).named(model_name)
    options = options.checked(writer)
    field = model_field(writer, model, options.reading)
    model.check_degree(options.max_degree)
    station_ids = named_or_all_stations(writer, codes)
    if not codes:
        station_ids = _stations_in_need(writer, station_ids)
    _, placed = place_stations(writer, station_ids, options.position_rule)
    points, has_position = placed.points, is_unset(placed.skip_reasons)
    _report_missing_positions(writer, station_ids, placed.skip_reasons, were_named=bool(codes))

    gravity = field.gravity(to_cartesian(points.latitude, points.longitude, points.height))
    sigmas = np.full(len(gravity), _parse_sigma(sigma))
    earlier = _earlier_model_gravity(writer, station_ids)
    is_different = (
        differs(earlier["gravity"], gravity, ACCELERATION)
        | differs(earlier["sigma"], sigmas, ACCELERATION)
        | (earlier["model_id"] != model.id)
    )
    is_new = has_position & is_different
    new_count = int(is_new.sum())

    remark = f"from {model} to degree {field.degree}"
    if model.changes_with_time:
        remark += f" at epoch {options.epoch}"
    rows = {"station_id": station_ids, "gravity": gravity, "sigma": sigmas, "supersedes_id": earlier["id"]}
    same_in_all_rows = {
        "kind": GravityKind.INTERPOLATED.value,
        "model_id": model.id,
        "tide_system": model.conventions.tide_system,
        "remark": remark,
        "withdrawn": False,
    }
    log.info(f"{count_of(new_count, 'value')} from {model}, as interpolated. A model can be off by tens of mGal.")
    return writer.append(tables.gravity, new_count, take_rows(rows, is_new) | same_in_all_rows)


def _stations_in_need(reader: Reader, station_ids: Ids) -> Ids:
    """Return those of the stations that are not retired, and have no gravity or only a model's."""
    preferred = reader.by_id(tables.gravity, preferred_gravity(reader, station_ids), "model_id")
    in_need = station_ids[(preferred["id"] == 0) | (preferred["model_id"] > 0)]
    return np.setdiff1d(in_need, retired_stations(reader, in_need))


def _report_missing_positions(reader: Reader, station_ids: Ids, reasons: Labels, *, were_named: bool) -> None:
    """Refuse the stations that have a reason to be skipped if the user named them. Otherwise only warn of them."""
    for reason in sorted(set(reasons) - {None}):
        codes = abbreviate_list(station_codes(reader, station_ids[reasons == reason]).tolist())
        if were_named:
            raise RegistryError(f"There is no position for {codes}: {SKIP_TEXT[reason]}.")
        log.warning(f"Left out, {SKIP_TEXT[reason]}: {codes}.")


def _parse_sigma(text: str | None) -> float:
    """Return a typed sigma of gravity in m/s², or NaN if none was typed."""
    typed = typed_table([InputField("sigma", "", units.SIGMA_MODEL_GRAVITY)], {"sigma": text})
    (sigma,) = typed.numbers("sigma")
    typed.origin.check()
    return float(sigma)


def _earlier_model_gravity(reader: Reader, station_ids: Ids) -> Columns:
    """Return for each station the value from a model that is in force. Its id is 0 where there is none."""
    table = tables.gravity
    query = select(table.c.id, table.c.station_id, table.c.model_id, table.c.gravity, table.c.sigma).where(
        reader.among(table.c.station_id, station_ids), table.c.model_id.is_not(None), is_live_observation(reader)
    )
    return align_rows(reader.fetch(query), "station_id", station_ids)
