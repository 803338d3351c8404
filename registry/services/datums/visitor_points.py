"""Converts the points of the web calculator: heights in a datum or the IHRS, or ellipsoidal heights from GNSS.

This module only gathers the points. ``conversion.py`` converts them, as it does for ``datum convert``.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.gravity import gravity_table
from registry.formats.positions import station_table
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import typed_table
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Labels, wrap_longitude
from registry.records.columns import Columns, take_rows
from registry.services.adjustments.stored import standing_adjustments
from registry.services.computing.calculator import computable_rows
from registry.services.computing.flags import point_flags, warn_of_omission
from registry.services.computing.point_calculation import inputs_with_model
from registry.services.datums.bias import indirect_bias_at
from registry.services.datums.conversion import Conversion
from registry.services.datums.conversion_points import ByModel, HeightSystem, Points
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.gnss_coordinates import WantedCoordinates, wanted_coordinates
from registry.services.datums.heights import StatedHeights
from registry.services.datums.listing import stored_offsets
from registry.services.datums.unification import UNIFICATION
from registry.services.models.catalogue import Model
from registry.terms import SKIP_TEXT, HeightType, ModelKind, TideSystem

_TYPED_POINT = "POINT"
"""Messages call a point that was typed in by this code. It never stands for a station."""


@dataclass(frozen=True)
class ConvertibleDatum:
    """Holds a datum that has an offset, as the newest unification that determines it knows it."""

    name: str
    height_type: str
    model: Model | None
    coordinates: WantedCoordinates
    """A GNSS height must be given so."""


def convertible_datums(reader: Reader) -> list[ConvertibleDatum]:
    """Return the datums to and from which heights can be converted, in order of name."""
    datums = {}
    for unification in reversed(standing_adjustments(reader, UNIFICATION)):
        offsets = stored_offsets(reader, unification)
        for row in np.flatnonzero(np.isfinite(offsets["delta_w"])).tolist():
            if (datum_id := offsets["datum_id"][row]) not in datums:
                side = HeightSystem(offsets["name"][row], offsets["height_type"][row], offsets["tide_system"][row], row)
                coordinates = wanted_coordinates(reader, unification, offsets, side)
                datums[datum_id] = ConvertibleDatum(side.name, side.height_type, unification.request.model, coordinates)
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
    return Points(
        _codes(rows), _places(rows) | {"longitude": results["longitude"]}, stated, by_model, are_from_gnss=True
    )
