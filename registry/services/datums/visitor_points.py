"""Converts the points of the web calculator: heights in a datum or the IHRS, or ellipsoidal heights from GNSS.

This module only gathers the points. ``conversion.py`` converts them, as it does for ``datum convert``.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.gravity import gravity_table
from registry.formats.heights.zones import parse_zone
from registry.formats.output.outlines import Polygon
from registry.formats.positions import station_table
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import typed_table
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Labels, wrap_longitude
from registry.geodesy.gravity_limits import is_impossible_gravity
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, take_rows
from registry.records.datums import ConvertedHeight
from registry.services.adjustments.stored import standing_adjustments
from registry.services.computing.calculator import computable_rows
from registry.services.computing.flags import point_flags, warn_of_omission
from registry.services.computing.point_calculation import inputs_with_model
from registry.services.datums.bias import indirect_bias_at
from registry.services.datums.conversion import Conversion, convert_points
from registry.services.datums.conversion_points import ByModel, Points
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.heights import StatedHeights
from registry.services.datums.listing import stored_offsets
from registry.services.datums.unification import UNIFICATION
from registry.services.models.catalogue import Model
from registry.terms import SKIP_TEXT, HeightType, ModelKind, TideSystem

log = get_logger(__name__)

_TYPED_POINT = "POINT"
"""Messages call a point that was typed in by this code. It never stands for a station."""


@dataclass(frozen=True)
class ConvertibleDatum:
    """Holds a datum that has an offset, as the newest unification that determines it knows it."""

    name: str
    height_type: str
    model: Model | None


def convertible_datums(reader: Reader) -> list[ConvertibleDatum]:
    """Return the datums to and from which heights can be converted, in order of name."""
    datums = {}
    for unification in standing_adjustments(reader, UNIFICATION):
        offsets = stored_offsets(reader, unification)
        for row in np.flatnonzero(np.isfinite(offsets["delta_w"])).tolist():
            name, model = offsets["name"][row], unification.request.model
            datums[offsets["datum_id"][row]] = ConvertibleDatum(name, offsets["height_type"][row], model)
    return sorted(datums.values(), key=lambda datum: datum.name.casefold())


def typed_height(written: Mapping[str, str], conversion: Conversion) -> Points:
    """Return the point that a person typed, with a ``height`` in the conversion's source and perhaps its ``sigma``.

    In a datum of geopotential numbers, those two are in m²/s². An orthometric height on either side needs gravity.
    """
    source = conversion.source
    is_number = source.height_type == HeightType.GEOPOTENTIAL
    fields = (
        station_table.LATITUDE,
        station_table.LONGITUDE,
        InputField("height", "", units.GEOPOTENTIAL_NUMBER if is_number else units.HEIGHT),
        InputField("sigma", "", units.SIGMA_NUMBER if is_number else units.SIGMA_LENGTH),
        gravity_table.GRAVITY,
        gravity_table.TERRAIN,
    )
    form = typed_table(fields, {name: text or None for name, text in written.items()})
    for name in ("latitude", "longitude", "height"):
        form.require(name)
    form.require("gravity", HeightType.ORTHOMETRIC in (source.height_type, conversion.target.height_type))
    columns = {"latitude": form.angles("latitude"), "longitude": wrap_longitude(form.angles("longitude"))}
    columns |= {name: form.numbers(name) for name in ("height", "sigma", "gravity", "terrain_correction")}
    form.origin.check()

    rows, nothing = FileRows(form.origin, form.lines, columns), np.full(1, np.nan)
    height, number = (nothing, columns["height"]) if is_number else (columns["height"], nothing)
    return Points(_codes(rows), _places(rows), StatedHeights(height, number, columns["sigma"], source.tide_labels(1)))


def _codes(rows: FileRows) -> Labels:
    return rows.columns["station"] if rows.origin.path else np.full(len(rows), _TYPED_POINT, dtype=object)


def _places(rows: FileRows) -> Columns:
    """Return the places of points that take nothing from a station of the registry."""
    no_links = np.zeros(len(rows), dtype=np.int64)
    places = {name: rows.numbers(name) for name in ("latitude", "longitude", "gravity", "terrain_correction")}
    return places | {"station_id": no_links, "gravity_id": no_links, "gravity_sigma": rows.numbers("sigma_gravity")}


def points_from_gnss(reader: Reader, conversion: Conversion, rows: FileRows, positions: TideSystem | None) -> Points:
    """Return the IHRF numbers of ellipsoidal heights, as ``points_by_model`` does for the registry's stations.

    They come from the model and the options of the unification, since its offsets hold for no other.
    """
    unification = conversion.unification
    model, options = unification.request.required_model(), unification.request.options
    inputs, skip_reasons = inputs_with_model(reader, model, rows, options, positions)
    if rows.origin.path:
        kept = computable_rows(rows, skip_reasons)
    elif skip_reasons[0]:
        raise RegistryError(f"The point is skipped: {SKIP_TEXT[skip_reasons[0]]}.")
    else:
        kept = np.arange(1)
    rows, results = rows.only(kept), take_rows(inputs.results(), kept)
    warn_of_omission(model, options.max_degree)
    log.info(f"The coordinates are taken to be in the frame and at the epoch of the stations of run {unification.id}.")

    bias = np.full(len(rows), np.nan)
    if degree := UnificationSettings.of(unification.request).kernel_degree:
        bias, _ = indirect_bias_at(reader, unification, results, degree)
    stated = StatedHeights(
        height=np.full(len(rows), np.nan),
        number=results["c_ihrf"] - np.nan_to_num(bias),
        sigma=results["sigma_from_model"],
        tide_system=conversion.source.tide_labels(len(rows)),
    )
    by_model = ByModel(
        indirect_bias=bias,
        sigma_of_position=results["sigma_from_height"],
        change_by_gravity=results["height_above_model"] if model.kind is ModelKind.GEOID else np.zeros(len(rows)),
        flags=take_rows(point_flags(inputs), kept),
    )
    return Points(_codes(rows), _places(rows) | {"longitude": results["longitude"]}, stated, by_model)


def convert_for_visitor(reader: Reader, conversion: Conversion, points: Points) -> list[ConvertedHeight]:
    """Convert the points, and warn of two slips that a visitor easily makes: the wrong datum, and wrong gravity."""
    records = list(convert_points(reader, conversion, points))
    _warn_of_points_outside_zones(conversion, points)
    if not points.by_model:  # A point from the model has a flag for this.
        is_impossible = is_impossible_gravity(points.places["gravity"], points.places["latitude"], points.stated.height)
        if codes := points.codes[is_impossible].tolist():
            log.warning(f"Gravity is impossible at the latitude and height of {abbreviate_list(codes)}.")
    return records


def _warn_of_points_outside_zones(conversion: Conversion, points: Points) -> None:
    from registry.formats.output.outlines.distances import is_inside_any  # It loads SciPy, which is slow.

    for side in dict.fromkeys((conversion.source, conversion.target)):
        if side.row is None or not (zone := conversion.offsets["zone"][side.row]):
            continue
        polygons = [Polygon(None, side.name, rings) for rings in parse_zone(zone)]
        is_inside = is_inside_any(polygons, points.places["latitude"], points.places["longitude"])
        if codes := points.codes[~is_inside].tolist():
            log.warning(f"Outside the zone of {side.name}, where its offset may not hold: {abbreviate_list(codes)}")
