"""Records changes of the policy, and lists them. A change is a new row, so ``--as-of`` shows any earlier policy."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader, Writer
from registry.db.publishing_tables import assignment, policy
from registry.errors import RegistryError
from registry.formats.positions.frame_names import find_frame
from registry.formats.text.countries import country_code, country_key
from registry.messages import get_logger
from registry.records.policy import PolicyChange, PolicySettings
from registry.services.computing.policy import (
    ALL_OTHERS,
    Policy,
    Target,
    current_policy,
    options_of_row,
    require_usable_solution,
)
from registry.services.models.catalogue import catalogue_of
from registry.services.stations.lookup import require_stations, station_codes
from registry.times import iso

log = get_logger(__name__)

NO_EPOCH = "The policy has no epoch, so each position stays at its own. Give one with: ihrf policy set --epoch EPOCH"


def set_policy(writer: Writer, changes: Mapping[str, Any]) -> None:
    """Store the policy's next settings. ``changes`` has new values by the fields of ``PolicySettings``.

    A setting that is not among them stays as it is, and None clears one.
    """
    before = current_policy(writer)
    old = before or Policy()
    max_sigma = changes.get("max_sigma", old.max_sigma)
    if max_sigma is not None and not 0 < max_sigma < math.inf:
        raise RegistryError("--max-sigma must be a positive number, in m²/s².")
    if "solution" not in changes:
        require_usable_solution(writer, old.options)
    old_frame = find_frame(old.options.frame)
    if "frame" in changes and old_frame and old_frame.epoch is not None:
        changes = {"epoch": None, **changes}  # The epoch came with that national frame, and goes with it.
    options = replace(old.options, **{key: value for key, value in changes.items() if key != "max_sigma"})
    new = Policy(options.checked(writer), max_sigma)
    if before is None or new.settings != before.settings:
        writer.add(policy, **new.settings.as_dict())
    if new.options.epoch is None:
        log.warning(NO_EPOCH)


def assign_model(writer: Writer, model_name: str, countries: Sequence[str], codes: Sequence[str]) -> None:
    """Let a model's line serve these countries and stations, or with neither all other stations."""
    if "@" in model_name:
        raise RegistryError("An assignment follows the model's line, so give its name without a version.")
    catalogue = catalogue_of(writer)
    named = catalogue.gravity_model(model_name)
    model = catalogue.head(named)
    if model.is_hybrid:
        raise RegistryError(f"{model} is a hybrid model, which gives no IHRF value, so the policy cannot use it.")
    if model is not named:
        log.info(f"{named} is superseded by {model}, so that one serves.")
    before = current_policy(writer) or Policy()
    if before.options.epoch is None:
        log.warning(NO_EPOCH)
    in_force = before.models
    _store_assignments(
        writer, [target for target in _targets(writer, countries, codes) if in_force.get(target) is not model], named.id
    )


def end_assignments(writer: Writer, countries: Sequence[str], codes: Sequence[str]) -> None:
    """End the assignments of these countries and stations, or with neither the one for all other stations."""
    in_force = (current_policy(writer) or Policy()).models
    targets = _targets(writer, countries, codes)
    for target in targets:
        if target not in in_force:
            raise RegistryError(f"The policy has no model for {_in_words(writer, target)}. See: ihrf policy show")
    _store_assignments(writer, targets, None)


def _targets(reader: Reader, countries: Sequence[str], codes: Sequence[str]) -> list[Target]:
    if not countries and not codes:
        return [ALL_OTHERS]
    stated = reader.fetch(select(tables.station_revision.c.country).distinct())["country"]
    keys_in_use = {country_key(spelling) for spelling in stated if spelling}
    for country in countries:
        if country_code(country) is None and country_key(country) not in keys_in_use:
            raise RegistryError(f"{country!r} is no known country, and no station has it. Give a code such as COL.")
        if country_key(country) not in keys_in_use:
            log.warning(f"No station is in {country_key(country)} yet. Fill in countries with: ihrf station locate")
    targets = [Target(country=key) for key in dict.fromkeys(map(country_key, countries))]
    return targets + [Target(station_id) for station_id in require_stations(reader, codes).tolist()]


def _store_assignments(writer: Writer, targets: Sequence[Target], model_id: int | None) -> None:
    for target in targets:
        writer.add(assignment, model_id=model_id, station_id=target.station_id, country=target.country)


def _in_words(reader: Reader, target: Target) -> str:
    if target.station_id:
        return f"station {station_codes(reader, np.array([target.station_id]))[0]}"
    return f"country {target.country}" if target.country else "all other stations"


def policy_history(reader: Reader) -> Iterator[PolicyChange]:
    """Yield every change of the settings and of the assignments, oldest first."""
    changes: list[tuple[int, str]] = []
    for row in reader.rows(select(policy).where(reader.known(policy)).order_by(policy.c.id)):
        changes.append((row.entry_id, _settings_in_words(Policy(options_of_row(row), row.max_sigma).settings)))
    for row in reader.rows(select(assignment).where(reader.known(assignment)).order_by(assignment.c.id)):
        changes.append((row.entry_id, _assignment_in_words(reader, row)))
    changes.sort(key=lambda change: change[0])
    entries = reader.by_id(tables.entry, np.array([entry_id for entry_id, _ in changes], dtype=np.int64))
    for row_number, (_, text) in enumerate(changes):
        yield PolicyChange(
            change=text,
            recorded_at=iso(entries["recorded_at"][row_number]),
            recorded_by=entries["recorded_by"][row_number],
            note=entries["note"][row_number],
        )


def _settings_in_words(settings: PolicySettings) -> str:
    parts = []
    for key, value in settings.as_dict().items():
        if value is True:
            parts.append(key)
        elif value:
            parts.append(f"{key.replace('_', ' ')} {value}")
    return f"Set {', '.join(parts)}."


def _assignment_in_words(reader: Reader, row: AnyRow) -> str:
    target = _in_words(reader, Target(row.station_id, row.country))
    if row.model_id is None:
        return f"Ended the assignment for {target}."
    return f"Assigned {catalogue_of(reader).models[row.model_id].name} to {target}."
