"""Refuses a new gravity observation that does not fit its station, or records its doubts if the user insists."""

from collections.abc import Collection

import numpy as np

from registry.db import bulk
from registry.db.ledger import Reader
from registry.errors import MOST_PROBLEMS_SHOWN, InputError
from registry.formats.gravity.potsdam import is_potsdam
from registry.formats.text.file_rows import FileRows, Origin
from registry.geodesy.arrays import Mask, is_unset, wrap_longitude
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.gravity_limits import distance_between, possible_gravity
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, flag_names, same_values, split_names, take_rows
from registry.services.gravity import checks
from registry.services.gravity.checks import Doubt, StationPlaces
from registry.services.stations.lookup import station_codes
from registry.terms import Flag

log = get_logger(__name__)

_MOST_FINDINGS = MOST_PROBLEMS_SHOWN - 1
"""A message has at most this many findings, so that its last line, which counts all and gives advice, is shown."""

_COLUMN_OF_DOUBT = {
    Doubt.IMPOSSIBLE_VALUE: "gravity",
    Doubt.INSTRUMENT_HEIGHT: "height_over_mark",
    Doubt.POINT_HEIGHT: "point_over_mark",
}
"""Each of these doubts is about a value that a correction can change."""


def admit_observations(
    reader: Reader, records: FileRows, rows: Columns, insist: bool, accepted: Collection[str] = ()
) -> Columns:
    """Check new observations, and return the ``doubts`` and the east-positive ``longitude`` to store with them.

    ``rows`` has their columns of the table ``gravity``, and ``records`` their stations' codes and their lines. A doubt
    refuses them all, unless the user insists or it is among those that were ``accepted`` before.
    """
    count = len(records)
    places = np.empty((3, count))
    for chunk in bulk.chunks(np.arange(count)):
        part = checks.station_places(reader, rows["station_id"][chunk])
        places[:, chunk] = part.latitude, part.longitude, part.height
    stations = StationPlaces(*places)

    failed = checks.failed_checks(rows, stations)
    new_doubts = flag_names({doubt: mask & (doubt not in accepted) for doubt, mask in failed.items()})
    doubtful_rows = np.flatnonzero(~is_unset(new_doubts))
    findings = []
    for row in doubtful_rows[:_MOST_FINDINGS].tolist():
        observation, station = take_rows(rows, np.array([row])), StationPlaces(*places[:, [row]])
        for doubt in split_names(new_doubts[row]):
            finding = _describe(Doubt(doubt), observation, station, records.columns["station"][row])
            findings.append(records.origin.at(records.lines[row]) + finding)
    if findings:
        _refuse_or_warn(findings[:_MOST_FINDINGS], len(doubtful_rows), insist)

    is_west_positive = checks.is_west_positive(rows, stations)
    if is_west_positive.any():
        log.warning(
            f"{records.origin.at(0)}at {_codes(records, is_west_positive)}, the longitude fits the station only if it"
            " counts west, and is stored with a minus sign."
        )
    is_rounded = checks.is_near_only_if_rounded(rows, stations)
    if is_rounded.any():
        log.warning(
            f"{records.origin.at(0)}at {_codes(records, is_rounded)}, the place of the gravity is more than"
            f" {checks.MOST_DISTANCE / 1000:g} km from the station. It is accepted because it looks rounded."
        )
    _warn_of_potsdam(records, rows)
    longitude = wrap_longitude(rows["longitude"])
    return {"doubts": flag_names(failed), "longitude": np.where(is_west_positive, -longitude, longitude)}


def admit_correction(reader: Reader, old: Columns, changes: Columns, insist: bool) -> Columns:
    """Check an observation as it is after a correction, and return its place and its ``doubts``.

    The user need not insist again on a doubt that is on record, unless the correction changes the doubted value.
    """
    accepted = set(split_names(old["doubts"][0]))
    for doubt, name in _COLUMN_OF_DOUBT.items():
        if name in changes and not same_values(old[name], changes[name])[0]:
            accepted.discard(doubt)
    place = checks.places_of_stored(old)
    typed = FileRows(Origin(None), np.zeros(1, dtype=np.int64), {"station": station_codes(reader, old["station_id"])})
    return place | admit_observations(reader, typed, old | place | changes, insist, accepted)


def _refuse_or_warn(findings: list[str], doubtful_count: int, insist: bool) -> None:
    doubtful = count_of(doubtful_count, "doubtful observation")
    flagged = f"Results that use such an observation are flagged {Flag.DOUBTFUL_GRAVITY}."
    if not insist:
        raise InputError([*findings, f"To record {doubtful} all the same, add --insist. {flagged}"])
    log.warning("\n".join([*findings, f"Recording {doubtful}, as you insist. {flagged}"]))


def _describe(doubt: Doubt, observation: Columns, station: StationPlaces, code: str) -> str:
    """Return the sentences that say why one observation has a doubt."""
    if doubt is Doubt.FAR_FROM_STATION:
        latitude, longitude = observation["latitude"], observation["longitude"]
        distance = distance_between(latitude, longitude, station.latitude, station.longitude)[0]
        return (
            f"gravity was measured at {latitude[0]:.5f}, {longitude[0]:.5f}, which is {distance / 1000:,.1f} km from"
            f" {code} at {station.latitude[0]:.5f}, {station.longitude[0]:.5f}. Is it of this station?"
        )
    if doubt is Doubt.OTHER_ELEVATION:
        return (
            f"gravity was measured at an elevation of {observation['elevation'][0]:,.0f} m, and {code} has"
            f" h = {station.height[0]:,.0f} m. Is it of this station, and in metres?"
        )
    if doubt is Doubt.IMPOSSIBLE_VALUE:
        height = checks.best_height(observation, station)
        least, greatest = (limit[0] / MILLIGAL for limit in possible_gravity(station.latitude, height))
        at_height = "any height" if np.isnan(height[0]) else f"a height of {height[0]:,.0f} m"
        return (
            f"gravity {observation['gravity'][0] / MILLIGAL:.3f} mGal is impossible at {code}: at latitude"
            f" {station.latitude[0]:.2f}° and {at_height}, it lies between {least:.0f} and {greatest:.0f} mGal."
        )
    name = _COLUMN_OF_DOUBT[doubt]
    return (
        f"{name} {observation[name][0]:g} m is more than {checks.MOST_OVER_MARK[name]:g} m from the mark of {code}."
        " If it is in centimetres, write cm after the number or in the heading."
    )


def _warn_of_potsdam(records: FileRows, rows: Columns) -> None:
    in_potsdam = is_potsdam(rows["gravity_datum"])
    if in_potsdam.any():
        log.warning(
            f"{records.origin.at(0)}gravity at {_codes(records, in_potsdam)} is in the Potsdam system, which is about"
            f" 14 mGal too high. It is not converted, and its results are flagged {Flag.POTSDAM_GRAVITY}. To record a"
            " converted value: ihrf gravity add CODE --supersedes ID --gravity VALUE --gravity-datum IGSN71"
        )


def _codes(records: FileRows, which: Mask) -> str:
    codes = records.columns["station"][which]
    return abbreviate_list(codes[:NAMES_SHOWN].tolist(), len(codes))
