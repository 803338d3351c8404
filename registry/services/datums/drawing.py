"""Draws a stored unification."""

from pathlib import Path

import numpy as np

from registry.db.datum_tables import datum_observation
from registry.db.ledger import Reader
from registry.formats.output import figures
from registry.geodesy.arrays import is_unset
from registry.records.columns import Columns, take_rows
from registry.services.adjustments.kind import Adjustment
from registry.services.datums.gathering import NAMING_LINKS, observation_names
from registry.services.datums.listing import metres_per_potential, offset_records
from registry.services.output_files import draft_figure

# The figure's size is in inches. It grows higher when there are many datums.
_WIDTH = 11
_LEAST_HEIGHT = 6.5
_HEIGHT_PER_DATUM = 0.25


def draw_unification(reader: Reader, unification: Adjustment, path: Path, w0: float | None = None) -> None:
    """Draw the offsets with their 95% intervals, beside a map of the residuals.

    The offsets are from the potential ``w0``, or else from the one that the run was asked for.
    """
    observations = _observations_on_map(reader, unification)
    latitude, longitude = observations["latitude"], observations["longitude"]
    residuals_in_metres = observations["residual"] * metres_per_potential(latitude)
    marks = figures.Marks(observation_names(reader, observations), latitude, longitude, residuals_in_metres)
    outliers = unification.outliers_among(observations["standardised"])

    records = list(offset_records(reader, unification, w0))
    offsets = np.array([record.offset_m for record in records], dtype=np.float64)
    margins = np.array([record.margin_m for record in records], dtype=np.float64)

    with draft_figure(path, _WIDTH, max(_LEAST_HEIGHT, _HEIGHT_PER_DATUM * len(records))) as figure:
        figure.suptitle(str(unification))
        left, right = figure.subplots(1, 2, width_ratios=(2, 3))
        figures.draw_intervals(left, [record.datum for record in records], offsets, margins)
        left.set_title("Offsets and their 95% intervals")
        left.set_xlabel(f"Zero level above W0 = {records[0].reference_w0} m²/s² (m)")
        figures.draw_map(right, figures.box_around(latitude, longitude), marks, "Residual (m)", ringed=outliers)
        right.set_title("Residuals; outliers are ringed")


def _observations_on_map(reader: Reader, unification: Adjustment) -> Columns:
    """Return the observations that were used and have a place. A tie may have none."""
    names = ("latitude", "longitude", "residual", "standardised", "skipped", *NAMING_LINKS)
    observations = unification.stored(reader, datum_observation, *names)
    has_place = np.isfinite(observations["latitude"]) & np.isfinite(observations["longitude"])
    return take_rows(observations, is_unset(observations["skipped"]) & has_place)
