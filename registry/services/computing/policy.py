"""Reads the policy, which says how the values that are published must be computed.

It has settings that all stations share, and assignments of models. ``policy_changes.py`` records both.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.db.publishing_tables import assignment, policy, withdrawal
from registry.errors import RegistryError
from registry.formats.text.countries import country_key
from registry.geodesy.arrays import is_unset
from registry.records.columns import Ids
from registry.records.policy import PolicyRule, PolicySettings
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.stations.lookup import current_revisions, station_codes
from registry.services.stations.positions import stored_solution_name
from registry.terms import Interpolation, Method


@dataclass(frozen=True)
class Target:
    """Says whom an assignment serves: a station, a country, or with neither all other stations."""

    station_id: int | None = None
    country: str | None = None
    """This is the country's key, which is its alpha-3 code if it has one."""


ALL_OTHERS = Target()


@dataclass(frozen=True)
class Policy:
    """Holds the policy as it is in force."""

    options: RunOptions = field(default_factory=RunOptions)
    max_sigma: float | None = None
    """A result with a greater sigma, in m²/s², does not meet the policy."""
    models: dict[Target, Model] = field(default_factory=dict)
    """Each is the model in force on the line that was assigned."""

    @property
    def settings(self) -> PolicySettings:
        """Return the settings as a record. Its fields are the columns of the table ``policy``."""
        options = self.options
        return PolicySettings(
            frame=options.frame,
            epoch=options.epoch,
            solution=options.solution,
            method=options.method.value,
            max_sigma=self.max_sigma,
            interpolation=options.interpolation.value,
            extrapolate=options.extrapolate,
        )

    def model_ids(self, reader: Reader, station_ids: Ids) -> Ids:
        """Return the id of each station's model, or 0 if it has none. Its own assignment beats its country's."""
        parts = [self._model_ids_of_chunk(reader, chunk) for chunk in bulk.at_least_one_chunk(station_ids)]
        return np.concatenate(parts)

    def _model_ids_of_chunk(self, reader: Reader, station_ids: Ids) -> Ids:
        for_others = self.models.get(ALL_OTHERS)
        model_ids = np.full(len(station_ids), for_others.id if for_others else 0, dtype=np.int64)
        countries = current_revisions(reader, station_ids)["country"]
        for spelling in set(countries) - {None}:
            if model := self.models.get(Target(country=country_key(spelling))):
                model_ids[countries == spelling] = model.id
        own_models = {target.station_id: model.id for target, model in self.models.items() if target.station_id}
        has_own = np.isin(station_ids, list(own_models))
        model_ids[has_own] = [own_models[station_id] for station_id in station_ids[has_own].tolist()]
        return model_ids

    def stations_that_need_a_country(self, reader: Reader, station_ids: Ids) -> Ids:
        """Return the stations that have no country, where their country might give them another model."""
        if not any(target.country for target in self.models):
            return station_ids[:0]
        chunks = bulk.at_least_one_chunk(station_ids)
        has_no_country = np.concatenate([is_unset(current_revisions(reader, chunk)["country"]) for chunk in chunks])
        with_own_model = [target.station_id for target in self.models if target.station_id]
        return station_ids[has_no_country & ~np.isin(station_ids, with_own_model)]


def current_policy(reader: Reader) -> Policy | None:
    """Return the policy that a reader sees, or None if none had been set or assigned."""
    return reader.remembered(_read_policy, policy, assignment, tables.model, withdrawal)


def require_policy(reader: Reader) -> Policy:
    """Return the policy, and refuse a registry that has none or whose policy assigns no model."""
    found = current_policy(reader)
    if found is None or not found.models:
        raise RegistryError(
            "No policy says which model to use. Name one with --model, or assign one with: ihrf policy assign MODEL"
        )
    return found


def why_solution_is_unusable(reader: Reader, options: RunOptions) -> str | None:
    """Return a sentence if the solution that a policy names has been withdrawn since, and else None."""
    try:
        stored_solution_name(reader, options.solution)
    except RegistryError:
        return f"The policy's solution {options.solution} was withdrawn."
    return None


def require_usable_solution(reader: Reader, options: RunOptions) -> None:
    """Refuse a policy whose solution has been withdrawn."""
    if problem := why_solution_is_unusable(reader, options):
        raise RegistryError(f"{problem} Name another with: ihrf policy set --solution NAME")


def _read_policy(reader: Reader) -> Policy | None:
    settings = reader.rows(select(policy).where(reader.known(policy)).order_by(policy.c.id.desc()).limit(1))
    assignments = reader.rows(select(assignment).where(reader.known(assignment)).order_by(assignment.c.id))
    if not settings and not assignments:
        return None
    catalogue = catalogue_of(reader)
    models: dict[Target, Model] = {}
    for row in assignments:
        target = Target(row.station_id, row.country)
        if row.model_id is None:
            models.pop(target, None)
            continue
        in_force = catalogue.head(catalogue.models[row.model_id])
        if not in_force.withdrawal:  # If its whole line is withdrawn, the assignment before it holds again.
            models[target] = in_force
    if not settings:
        return Policy(models=models)
    return Policy(options_of_row(settings[0]), settings[0].max_sigma, models)


def options_of_row(row: AnyRow) -> RunOptions:
    """Return the options of a run that a row of the table ``policy`` asks for."""
    return RunOptions(
        method=Method(row.method),
        interpolation=Interpolation(row.interpolation),
        solution=row.solution,
        epoch=row.epoch,
        extrapolate=row.extrapolate,
        frame=row.frame,
    )


def policy_records(reader: Reader) -> Iterator[PolicyRule]:
    """Yield the assignments in the order in which they are tried: stations, countries, and all others."""
    found = current_policy(reader)
    if found is None:
        return
    settings = vars(found.settings)
    codes = station_codes(reader, np.array([target.station_id or 0 for target in found.models], dtype=np.int64))
    rules = []
    for (target, model), code in zip(found.models.items(), codes, strict=True):
        rules.append(
            PolicyRule(
                **settings,
                serves=_what_is_served(target),
                station=code,
                country=target.country,
                model=model.name,
                model_version=model.version,
            )
        )
    if not rules:
        yield PolicyRule(**settings, serves=None, station=None, country=None, model=None, model_version=None)
    yield from sorted(rules, key=lambda rule: (not rule.station, not rule.country, rule.station or rule.country or ""))


def _what_is_served(target: Target) -> str:
    if target.station_id:
        return "station"
    return "country" if target.country else "others"
