"""Checks the options of ``levelling adjust``, starts the adjustment, and names the options that had no effect."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from registry.db.ledger import Reader, Writer
from registry.db.levelling_tables import levelling_line, levelling_observation, levelling_value
from registry.errors import InputError, RegistryError
from registry.formats.tables.table import ReadOptions
from registry.messages import warn_of_unused
from registry.services.adjustments.kind import Adjustment, AdjustmentRequest
from registry.services.adjustments.performing import perform_adjustment
from registry.services.computing.run_options import RunOptions
from registry.services.levelling.adjustment import LEVELLING, check_release_stands, lines_in_force
from registry.services.levelling.control import DatumFromOptions, LevellingSettings
from registry.services.levelling.exclusions import lines_meant_by
from registry.services.levelling.lookup import point_codes, require_network
from registry.services.models.catalogue import catalogue_of
from registry.terms import Control, HeightType, Method, StepCause, TideSystem

_LEAST_SIGMA_PER_KM, _MOST_SIGMA_PER_KM = 1e-6, 1.0
"""These are in metres."""


def adjust_network(
    writer: Writer,
    name: str,
    settings: LevellingSettings,
    epoch: float | None,
    fix: Sequence[str],
    files: Mapping[Control, Path | None],
    options: ReadOptions,
) -> Adjustment:
    """Adjust a network, and store the result as its next version.

    ``fix`` has texts ``CODE=VALUE``, and ``files`` has a table or None for each role. If they give any point, they take
    the place of the datum that the network's own files state.
    """
    network = require_network(writer, name)
    lines = lines_in_force(writer, network.id, network.name)
    _check_options(settings, fix, files)
    check_release_stands(writer, settings.ihrf_release)
    if settings.ihrf:
        catalogue_of(writer).gravity_model(settings.ihrf)  # This refuses a model that is withdrawn.
    masks = lines_meant_by(writer, network.id, lines, settings.exclude)
    unmatched = [pattern for pattern, is_meant in zip(settings.exclude, masks, strict=True) if not is_meant.any()]
    if unmatched:
        raise InputError(f"--exclude {text!r} is no FROM:TO or FILE:LINE of {network.name}." for text in unmatched)

    if fix or any(files.values()):
        datum = DatumFromOptions(set(point_codes(lines)), _height_type_of_datum(settings))
        for pair in fix:
            datum.add_typed(pair)
        for role, path in files.items():
            if path:
                datum.add_table(writer, path, role, options)
        as_json = {code: list(point) for code, point in datum.points.items()}
        settings = replace(settings, datum=as_json, datum_files=datum.table_names)

    request = AdjustmentRequest(network.name, asdict(settings), options=RunOptions(Method.RIGOROUS, epoch=epoch))
    adjustment = perform_adjustment(writer, LEVELLING, request)
    _warn_of_unused_options(writer, adjustment)
    return adjustment


def _height_type_of_datum(settings: LevellingSettings) -> HeightType | None:
    if settings.height_type:
        return HeightType(settings.height_type)
    if not settings.heights_only:
        raise RegistryError(f"Say what the datum's values are: add --height-type {'|'.join(HeightType)}.")
    return None


def _check_options(settings: LevellingSettings, fix: Sequence[str], files: Mapping[Control, Path | None]) -> None:
    """Refuse options that contradict each other, or that seem to be in another unit."""
    is_anchored = any([fix, files[Control.FIXED], files[Control.WEIGHTED], settings.uses_ihrf])
    if files[Control.FREE] and is_anchored:
        raise RegistryError("A --free network has no fixed or weighted points.")
    needs_tides = any([settings.uses_ihrf, settings.tide_system, settings.origin_latitude is not None])
    if settings.heights_only and needs_tides:
        raise RegistryError("--heights-only converts no tides and takes no IHRF results.")
    if settings.heights_only and settings.height_type == HeightType.GEOPOTENTIAL:
        raise RegistryError("--heights-only takes heights.")
    if settings.origin_latitude is not None:
        if settings.uses_ihrf:
            raise RegistryError("--origin-latitude is not for IHRF results.")
        if not -90 <= settings.origin_latitude <= 90:
            raise RegistryError("--origin-latitude is in degrees.")
    if not _LEAST_SIGMA_PER_KM <= settings.sigma_per_km <= _MOST_SIGMA_PER_KM:
        raise RegistryError("--sigma-per-km is in millimetres, from 0.001 to 1000.")


def _warn_of_unused_options(reader: Reader, adjustment: Adjustment) -> None:
    settings = LevellingSettings.of(adjustment.request)
    points = adjustment.stored(reader, levelling_value, "role", "history_id")
    roles = set(points["role"]) - {None}
    if roles == {Control.IHRF}:
        of_values = {
            "--height-type": settings.height_type,
            "--tide-system": settings.tide_system,
            "--datum-epoch": settings.datum_epoch,
        }
        warn_of_unused(of_values, "no values are given, and IHRF results have their own")
    elif settings.heights_only:
        warn_of_unused({"--height-type": settings.height_type}, "--heights-only takes the values as plain heights")
    elif settings.tide_system == TideSystem.ZERO_TIDE:
        warn_of_unused({"--origin-latitude": settings.origin_latitude}, "the given values are zero-tide already")
    if Control.IHRF not in roles:
        of_results = {"--ihrf": settings.ihrf, "--ihrf-release": settings.ihrf_release}
        warn_of_unused(of_results, "every point that has an IHRF result is given another value")
    if not points["history_id"].any():
        warn_of_unused({"--steps": settings.step_cause is StepCause.ANTENNA}, "no point moves by its station's history")
    if not adjustment.fit.freedom:
        warn_of_unused({"--a-posteriori": settings.a_priori is False}, "there is no redundancy to scale the sigmas by")
    if settings.sigma_per_km != LevellingSettings.sigma_per_km:
        line_ids = adjustment.stored(reader, levelling_observation, "line_id")["line_id"]
        all_state_one = np.isfinite(reader.by_id(levelling_line, line_ids, "sigma")["sigma"]).all()
        warn_of_unused({"--sigma-per-km": bool(all_state_one)}, "every line states its own sigma")
