"""Checks a survey's table for what cannot be right at any place, before anything is stored."""

import numpy as np

from registry.formats.gravity.survey_table import VALUE_FIELDS
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.gravity_limits import is_impossible_gravity
from registry.geodesy.survey_gravity import normal_gravity_above
from registry.messages import count_of, get_logger
from registry.services.plausibility.checks import check_survey

log = get_logger(__name__)

_MOST_IMPOSSIBLE = 0.1
"""If a larger share of a column is impossible, the file is refused. Fewer such values are listed as blunders."""


def admit_rows(rows: FileRows) -> FileRows:
    """Return the rows without those that have a placeholder for a number that they need. Impossible values refuse."""
    rows = check_survey(rows)
    has_height, has_h = np.isfinite(rows.numbers("height")), np.isfinite(rows.numbers("ellipsoidal_height"))
    is_observed, is_anomaly, is_disturbance = (np.isfinite(rows.numbers(name)) for name in VALUE_FIELDS)
    is_whole = (is_observed & (has_height | has_h)) | (is_anomaly & has_height) | (is_disturbance & has_h)
    if not is_whole.any():
        raise rows.origin.refuse(0, "every row has a placeholder, such as -99, for its height or its value.")
    if not is_whole.all():
        _say(rows, ~is_whole, "a row with a placeholder for its height is left out")
        rows = rows.only(is_whole)
    _refuse_impossible_values(rows)
    has_both = np.isfinite(rows.numbers("height") + rows.numbers("ellipsoidal_height"))
    if has_both.any():
        _say(rows, has_both, "a point with both heights is placed by h", " If h is not from GNSS, add --column h=")
    return rows


def _say(rows: FileRows, which: Mask, finding: str, advice: str = "") -> None:
    log.warning(f"{rows.origin.at(rows.lines[which][0])}{finding} ({count_of(int(which.sum()), 'row')}).{advice}")


def _refuse_impossible_values(rows: FileRows) -> None:
    latitude, h = rows.numbers("latitude"), rows.numbers("ellipsoidal_height")
    height = np.where(np.isnan(rows.numbers("height")), h, rows.numbers("height"))
    for name in VALUE_FIELDS:
        given = np.flatnonzero(np.isfinite(rows.numbers(name)))
        values = gravity = rows.numbers(name)[given]
        advice = "Check the value, the latitude and the height."
        if name != "gravity":
            gravity = values + normal_gravity_above(latitude[given], height[given])
            advice = f"If it is not in mGal, state its unit in the heading, such as {name} (µm/s²)."
        is_impossible = is_impossible_gravity(gravity, latitude[given], height[given])
        if is_impossible.sum() <= _MOST_IMPOSSIBLE * len(given):
            continue
        for line, value in zip(rows.lines[given[is_impossible]], values[is_impossible] / MILLIGAL, strict=True):
            rows.origin.fault(line, f"{name} {value:.2f} mGal occurs nowhere at this latitude and height. {advice}")
    rows.origin.check()
