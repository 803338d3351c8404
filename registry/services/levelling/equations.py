"""From a network's stored facts to its adjusted values."""

from dataclasses import replace
from typing import Any

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.levelling_tables import (
    levelling_file,
    levelling_line,
    levelling_observation,
    levelling_value,
    levelling_velocity,
)
from registry.errors import InputError, RegistryError
from registry.geodesy.adjustment import levelling
from registry.geodesy.adjustment.harmonisation import LocalHeights
from registry.geodesy.arrays import Array, Labels, Mask, unset
from registry.geodesy.heights import GAMMA_45
from registry.geodesy.trail import Trail
from registry.messages import abbreviate_list, count_of
from registry.records.columns import Columns, object_column
from registry.services.adjustments.stored import Tables, fit_columns
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula
from registry.services.levelling.control import LevellingSettings, stated_by
from registry.services.sources import provenance_columns
from registry.terms import Control, HeightType, TideSystem


def line_ends(lines: Columns, codes: Labels) -> np.ndarray[tuple[int, ...], np.dtype[np.intp]]:
    """Each line's start and end as rows of ``codes``: a row for the starts, and one for the ends."""
    row_of = dict(zip(codes.tolist(), range(len(codes)), strict=True))
    return np.array(
        [[row_of[code] for code in lines[key].tolist()] for key in ("from_point", "to_point")], dtype=np.intp
    )


class _Equations:
    def __init__(self, reader: Reader, settings: LevellingSettings, epoch: float | None, links: Tables) -> None:
        self.reader, self.settings, self.epoch, self.points = reader, settings, epoch, links[levelling_value]
        self.lines = reader.by_id(levelling_line, links[levelling_observation]["line_id"])
        self.used: Mask = ~links[levelling_observation]["excluded"]
        self.codes, self.problems = self.points["point"], list[str]()
        self.ends = line_ends(self.lines, self.codes)
        files = reader.by_id(levelling_file, np.unique(self.lines["file_id"]))
        self.files = files | provenance_columns(reader, files)
        own_datum = bool(settings.datum) or settings.uses_ihrf
        self.stated = stated_by(files, self.lines, with_points=not own_datum)

        self.trail = Trail(levelling.POINT_STEPS, len(self.codes), rounding=False)
        place = reader.by_id(tables.station_revision, self.points["revision_id"], "latitude", "longitude")
        self.latitude = self.trail.record("latitude", place["latitude"])
        self.trail.record("longitude", place["longitude"])
        observed = gravity_for_formula(reader.by_id(tables.gravity, self.points["gravity_id"], *GRAVITY_COLUMNS))
        self.gravity = self.trail.record("gravity", observed.reduced(self.latitude))
        self.terrain = np.nan_to_num(observed.terrain_correction)
        self.converts_tide = not settings.heights_only and bool(np.isfinite(self.latitude).all())

    def lacking(self, points: Mask, what: str, advice: str) -> None:
        if points.any():
            self.problems.append(f"There is no {what} for {abbreviate_list(self.codes[points].tolist())}. {advice}")

    def faulty(self, lines: Mask, cause: str) -> None:
        for file_id in np.unique(self.lines["file_id"][lines & self.used]).tolist():
            where = self.lines["source_line"][lines & self.used & (self.lines["file_id"] == file_id)]
            name = self.files["source"][self.files["id"] == file_id][0]
            self.problems.append(
                f"{name}, line {where[0]}{f' and {len(where) - 1:,} more' * (len(where) > 1)}: {cause}"
            )

    def touched_by(self, lines: Mask) -> Mask:
        return np.asarray(np.bincount(self.ends[:, lines & self.used].ravel(), minlength=len(self.codes)) > 0)

    def reduced_lines(self) -> Trail:
        lines, settings, levelled = self.lines, self.settings, np.isfinite(self.lines["height_difference"])
        velocity = self.reader.by_id(levelling_velocity, self.points["velocity_id"], "velocity")["velocity"]
        if settings.heights_only:
            self.faulty(~levelled, "a geopotential difference cannot be adjusted with --heights-only.")
        else:
            advice = "Import these points as stations, and then their gravity; or adjust with --heights-only."
            self.lacking(self.touched_by(levelled) & np.isnan(self.gravity), "gravity", advice)
            self.faulty(
                unset(lines["tide_system"]), "no tide system is stated. Import the file again with --tide-system."
            )
        if self.epoch is not None:
            self.faulty(np.isnan(lines["epoch"]), "--epoch needs the line's date. Import the file again with --date.")
            moved = self.touched_by(np.abs(lines["epoch"] - self.epoch) > 0)
            self.lacking(moved & np.isnan(velocity), "vertical velocity", "See: ihrf levelling velocities")
        given = levelling.Lines(
            **{key: lines[key] for key in ("height_difference", "potential_difference", "sigma")},
            levelling_sigma=settings.sigma_per_km * np.sqrt(lines["length"] / 1000),
            tide_system=lines["tide_system"],
            years=(self.epoch or np.nan) - lines["epoch"],
            latitude=self.latitude[self.ends],
            gravity=self.gravity[self.ends],
            velocity=velocity[self.ends],
        )
        return levelling.reduce_lines(given, to_potential=not settings.heights_only, to_zero_tide=self.converts_tide)

    def datum(self) -> tuple[Labels, Array]:
        """Records what the datum gives each point. Returns the roles, and the factor from the given unit to ours."""
        settings, size, declared = self.settings, len(self.codes), self.settings.datum or self.stated.points
        roles, values, sigmas = (
            object_column([declared.get(code, (None,) * 3)[at] for code in self.codes]) for at in range(3)
        )
        value, sigma, scale = values.astype(np.float64), sigmas.astype(np.float64), np.ones(size)
        system = np.full(size, settings.tide_system, dtype=object)
        if declared and not settings.heights_only:
            for key, choices in (("height_type", HeightType), ("tide_system", TideSystem)):
                if getattr(settings, key) is None:
                    option = f"--{key.replace('_', '-')} {'|'.join(choices)}"
                    self.problems.append(
                        f"The {key.replace('_', ' ')} of the datum's values is never guessed: add {option}."
                    )
            if settings.height_type not in (None, HeightType.GEOPOTENTIAL):
                kinds = np.full(size, settings.height_type, dtype=object)
                value = LocalHeights(
                    self.latitude, value, value * np.nan, kinds, system, self.gravity, self.terrain
                ).numbers()
                self.lacking(~unset(roles) & np.isnan(value), "place or gravity", "A datum point's height needs them.")
                scale = np.nan_to_num(self.gravity, nan=GAMMA_45)
            elif settings.height_type and not settings.datum:
                self.problems.append("The datum of a .gkf file is in heights: add --height-type normal|orthometric.")
        shift = (
            levelling.datum_tide(system, self.latitude, settings.origin_latitude)
            if self.converts_tide
            else value * np.nan
        )

        results = self.reader.by_id(tables.result, self.points["result_id"], "c_zero_tide", "sigma")
        ihrf = (results["id"] > 0) & unset(roles)
        self.lacking(
            ihrf & np.isnan(results["sigma"]),
            "sigma of the IHRF result",
            "Give the model its --sigma and the station its --sigma-h, and recompute.",
        )
        roles[ihrf] = Control.IHRF.value
        self.trail.record("given", np.where(ihrf, results["c_zero_tide"], value))
        self.trail.record("given_tide", np.where(np.isnan(value), np.nan, shift))
        self.trail.record(
            "given_sigma", np.select([ihrf, roles == Control.FIXED.value], [results["sigma"], 0.0], scale * sigma)
        )
        return roles, scale

    def tide_system(self, roles: Labels) -> str | None:
        """Of the adjusted values. With no latitudes they can only stay in the one system that everything is in."""
        if self.converts_tide:
            return TideSystem.MEAN_TIDE.value
        systems = set(self.lines["tide_system"][self.used])
        if self.settings.heights_only:
            return systems.pop() if len(systems) == 1 else None
        systems |= {
            TideSystem.ZERO_TIDE.value if role == Control.IHRF else self.settings.tide_system
            for role in set(roles) - {None}
        }
        if len(systems - {None}) > 1 or self.settings.origin_latitude is not None:
            self.lacking(
                np.isnan(self.latitude), "latitude", "Tide systems are to be converted, so import these as stations."
            )
        return next(iter(systems), None)

    def covariance(self, lines: Trail, weighted: Any, scale: Array) -> Any:
        """Between the lines that are used, and then the weighted points."""
        from scipy import sparse

        per_metre = (lines.values["sigma"] / self.lines["sigma"])[self.used]
        keys = [*self.lines["id"][self.used].tolist(), *self.codes[weighted].tolist()]
        entries = [*self.stated.between_lines, *self.stated.between_points]
        row_of, factors = (
            dict(zip(keys, range(len(keys)), strict=True)) if entries else {},
            np.append(per_metre, scale[weighted]),
        )
        kept = [(row_of[a], row_of[b], value) for a, b, value in entries if a in row_of and b in row_of]
        if not kept:
            return None
        rows, columns, values = map(np.array, zip(*kept, strict=True))
        upper = sparse.csr_array((values * factors[rows] * factors[columns], (rows, columns)), shape=(len(keys),) * 2)
        return upper + upper.T


def solve_network(reader: Reader, settings: LevellingSettings, epoch: float | None, links: Tables) -> Tables:
    from registry.geodesy.adjustment.network import Network, adjust

    equations = _Equations(reader, settings, epoch, links)
    points, used, lines = equations.trail, equations.used, equations.reduced_lines()
    roles, scale = equations.datum()
    tide_system = equations.tide_system(roles)
    if equations.problems:
        raise InputError(equations.problems)

    given = points.values["given"] + np.nan_to_num(points.values["given_tide"])
    start, end = equations.ends[:, used]
    network = Network(
        start,
        end,
        lines.values["reduced"][used],
        lines.values["sigma"][used] ** 2,
        given,
        points.values["given_sigma"] ** 2,
    )
    _check_parts(network.parts(), np.isfinite(given), equations.codes)
    network = replace(network, covariance=equations.covariance(lines, network.weighted, scale))
    if equations.stated.a_priori if settings.a_priori is None else settings.a_priori:
        found = adjust(network, 1.0, 1.0)
    else:  # lines that fit well say nothing of the IHRF results, whose errors may be much alike
        found = adjust(network, 1.0 if settings.uses_ihrf and settings.a_priori is None else 0.0)

    if settings.heights_only:
        points.record("value", found.value)
    else:
        levelling.record_heights(points, found.value, equations.terrain, to_mean_tide=equations.converts_tide)
    points.record("sigma", found.fit.sigma_scale * points.record("stated_sigma", found.stated_sigma))
    for key in ("residual", "redundancy", "standardised"):
        lines.values[key][used], points.values[key][network.weighted] = np.split(getattr(found, key), [len(start)])
    lines.values["residual"][~used] = (lines.values["reduced"] - np.diff(found.value[equations.ends], axis=0)[0])[~used]
    return {
        tables.adjustment: fit_columns(found.fit, None),
        levelling_value: {
            "role": roles,
            "tide_system": np.full(len(roles), tide_system, dtype=object),
            **points.values,
        },
        levelling_observation: lines.values,
    }


def _check_parts(parts: Any, has_datum: Mask, codes: Labels) -> None:
    if not has_datum.any():
        raise RegistryError("The network has no datum point. Give --fix, --fixed, --free, --weighted or --ihrf.")
    if len(loose := np.flatnonzero(np.bincount(parts, has_datum) == 0)):
        members = [codes[parts == part].tolist() for part in loose[:20]]
        raise InputError(
            [
                f"A part of {count_of(len(names), 'point')} has no datum point: {abbreviate_list(names, most=50)}."
                for names in members
            ]
            + [f"So have {len(loose) - 20:,} more parts."] * (len(loose) > 20)
        )
