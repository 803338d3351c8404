"""Recording a global model's gravity at stations that have none better."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Writer
from registry.errors import RegistryError
from registry.formats.gravity import gravity_table
from registry.formats.tables.table import typed_table
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.trail import differs
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Ids, align_rows, take_rows
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.observations import is_live_observation, preferred_gravity
from registry.services.models.catalogue import catalogue_of
from registry.services.models.sampling import model_field
from registry.services.stations.lookup import named_or_all_stations, retired_stations, station_codes
from registry.services.stations.positions import chosen_points
from registry.terms import GravityKind

log = get_logger(__name__)


def record_model_gravity(
    writer: Writer, model_name: str, codes: Sequence[str], options: RunOptions, sigma: str | None = None
) -> Ids:
    """At the stations ``codes``, or at all that have no gravity but a model's. It supersedes an earlier model's."""
    model = catalogue_of(writer).named(model_name)
    field, options = model_field(writer, model, options.reading), options.checked(writer)
    model.check_degree(options.max_degree)
    station_ids = named_or_all_stations(writer, codes)
    if not codes:
        held = writer.by_id(tables.gravity, preferred_gravity(writer, station_ids), "model_id")
        station_ids = station_ids[(held["id"] == 0) | (held["model_id"] > 0)]
        station_ids = np.setdiff1d(station_ids, retired_stations(writer, station_ids))
    choice, points = chosen_points(writer, station_ids, options.solution, options.epoch, options.extrapolate)
    if unplaced := station_codes(writer, station_ids[choice.ids == 0]).tolist():
        if codes:
            raise RegistryError(f"There is no position with a height for {abbreviate_list(unplaced)}.")
        log.warning(f"Left out, with no position that has a height: {abbreviate_list(unplaced)}.")

    values = field.gravity(to_cartesian(points.latitude, points.longitude, points.height))
    typed = gravity_table.parse_shared_values(typed_table(gravity_table.FIELDS, {"sigma": sigma}))
    deviation = np.full(len(values), typed.get("sigma", np.nan))
    table = tables.gravity
    query = select(table.c.id, table.c.station_id, table.c.model_id, table.c.gravity, table.c.sigma)
    query = query.where(writer.among(table.c.station_id, station_ids), table.c.model_id.is_not(None))
    earlier = align_rows(writer.fetch(query.where(is_live_observation(writer))), "station_id", station_ids)
    changed = differs(earlier["gravity"], values, "m/s²") | differs(earlier["sigma"], deviation, "m/s²")
    new = (choice.ids > 0) & (changed | (earlier["model_id"] != model.id))
    rows = {"station_id": station_ids, "gravity": values, "sigma": deviation, "supersedes_id": earlier["id"]}
    common = {
        "kind": GravityKind.INTERPOLATED.value,
        "model_id": model.id,
        "tide_system": model.row.tide_system,
        "remark": f"from {model} to degree {field.degree}"
        + f" at epoch {options.epoch}" * bool(model.row.variable_terms),
        "withdrawn": False,
    }
    log.info(f"{count_of(int(new.sum()), 'value')} from {model}, as interpolated. A model can be off by tens of mGal.")
    return writer.append(table, new.sum(), take_rows(rows, new) | common)
