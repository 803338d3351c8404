"""Finds what a grid needs to give heights in a national datum, as ``datum convert IHRS DATUM`` gives them."""

from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.heights.zones import parse_zone
from registry.geodesy.arrays import Array
from registry.geodesy.constants import W0
from registry.records.columns import Columns, take_rows
from registry.records.unification import DatumOffset
from registry.services.adjustments.kind import Adjustment
from registry.services.adjustments.staleness import why_adjustment_is_stale
from registry.services.adjustments.stored import standing_adjustments
from registry.services.datums.bias import indirect_bias_at
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.listing import offset_records, stored_offsets
from registry.services.datums.lookup import datum_rows_named, require_datums
from registry.services.datums.unification import UNIFICATION, select_unification
from registry.services.models.catalogue import Model
from registry.services.models.export_nodes import Box
from registry.services.withdrawals import withdrawals_of
from registry.terms import HeightType, ModelKind, TideSystem


@dataclass(frozen=True)
class GridDatum:
    """Holds a datum as one unification has determined it."""

    reader: Reader
    unification: Adjustment
    offset: DatumOffset
    """This is the offset from the IHRS, whichever potential the unification shows its offsets from."""
    height_type: HeightType
    tide_system: TideSystem
    epoch: float | None
    zone_box: Box | None
    stale_because: str | None
    newer: Adjustment | None
    """This newer unification also determines the datum, so ``datum convert`` takes it unless it is told otherwise."""

    @property
    def settings(self) -> UnificationSettings:
        """Return the options of the unification."""
        return UnificationSettings.of(self.unification.request)

    def zero_level(self, latitude: Array, longitude: Array) -> Array:
        """Return what to take off the model's IHRF numbers, in m²/s²: the offset, and any indirect bias."""
        level = np.full(len(latitude), self.offset.offset)
        if degree := self.settings.kernel_degree:
            places = {"latitude": latitude, "longitude": longitude}
            level += indirect_bias_at(self.reader, self.unification, places, degree)[0]
        return level

    def cautions(self) -> list[str]:
        """Return the sentences that say what the grid leaves out of the datum's heights."""
        name, run_id = self.offset.datum, self.unification.id
        area = "its zone" if self.zone_box else "the area where it is in use"
        cautions = [
            f"The heights hold for {name} only within {area}, though the grid may reach further. Its tilts and"
            f" distortions are not in the grid, and show in the residuals of run {run_id}."
        ]
        if self.stale_because:
            cautions.append(f"The offset is that of run {run_id}, which is stale by its {self.stale_because}.")
        if self.offset.flags:
            cautions.append(f"The offset has the flags {self.offset.flags.replace(',', ', ')}.")
        if self.newer:
            cautions.append(f"Run {self.newer.id} gives {name} a newer offset, and so other heights.")
        if self.settings.move_heights:
            epoch = "the epoch that the datum's heights hold at" if self.epoch is None else f"{self.epoch:.7g}"
            cautions.append(
                f"Run {run_id} moved heights between epochs, which a grid cannot do. First bring the ellipsoidal"
                f" heights to {epoch}."
            )
        elif self.epoch is not None:
            cautions.append(
                f"The heights of {name} are of {self.epoch:.7g}. The grid does not follow the motion of the ground."
            )
        if self.height_type is HeightType.NORMAL_ORTHOMETRIC:
            cautions.append(
                f"{name} has normal-orthometric heights, which are taken as normal heights. In mountains the two can"
                " differ by a decimetre."
            )
        return cautions


def find_grid_datum(reader: Reader, model: Model, name: str, run_id: int | None) -> GridDatum:
    """Return the datum by the run ``run_id``, or else by the newest unification that determines it with this model.

    An offset holds only with the model that it was found with, because it has that model's error in it. A stale one
    is refused unless its run is named.
    """
    (name,) = require_datums(reader, [name])["name"]
    determining = [run for run in standing_adjustments(reader, UNIFICATION) if _datum_in(reader, run, name)]
    unification = _chosen(reader, model, name, determining, run_id)
    revision = _datum_in(reader, unification, name)
    height_type = HeightType(revision["height_type"][0])
    _check_type_of_heights(model, name, height_type)
    stale_because = why_adjustment_is_stale(reader, unification)
    if stale_because and run_id is None:
        raise RegistryError(
            f"The offset of {name} is stale: run {unification.id} is stale by its {stale_because}. Renew it with:"
            f" ihrf recompute. To export it as it is, add --run {unification.id}."
        )
    (epoch,), (zone,) = revision["epoch"].tolist(), revision["zone"]
    return GridDatum(
        reader=reader,
        unification=unification,
        offset=next(offset for offset in offset_records(reader, unification, W0) if offset.datum == name),
        height_type=height_type,
        tide_system=TideSystem(revision["tide_system"][0]),
        epoch=None if np.isnan(epoch) else epoch,
        zone_box=None if zone is None else _box_around(zone),
        stale_because=stale_because,
        newer=determining[-1] if determining[-1].id > unification.id else None,
    )


def _datum_in(reader: Reader, unification: Adjustment, name: str) -> Columns:
    """Return the datum's row among a unification's offsets, or no columns if the unification does not determine it."""
    offsets = stored_offsets(reader, unification)
    (row,) = datum_rows_named(offsets, [name])
    if row is None or np.isnan(offsets["delta_w"][row]):
        return {}
    return take_rows(offsets, np.array([row]))


def _chosen(reader: Reader, model: Model, name: str, determining: list[Adjustment], run_id: int | None) -> Adjustment:
    advice = f"Make one with: ihrf datum unify --model {model.name}"
    if run_id is not None:
        named = select_unification(reader, run_id)
        if withdrawal := withdrawals_of(reader).runs.get(named.id):
            raise RegistryError(f"Run {run_id} was {withdrawal}, so its offsets cannot be used.")
        determining = [run for run in determining if run.id == run_id]
    if not determining:
        problem = "No unification determines" if run_id is None else f"Run {run_id} does not determine"
        raise RegistryError(f"{problem} the offset of {name}. {advice}")
    for unification in reversed(determining):
        if unification.request.required_model().id == model.id:
            return unification
    newest = determining[-1]
    raise RegistryError(
        f"Run {newest.id} found the offset of {name} with {newest.request.required_model()}, and it holds only with"
        f" that model. A grid needs a unification with {model}. {advice}"
    )


def _check_type_of_heights(model: Model, name: str, height_type: HeightType) -> None:
    """Refuse a datum whose heights are of another type than the model gives without observed gravity."""
    is_geoid = model.kind is ModelKind.GEOID
    if is_geoid == (height_type is HeightType.ORTHOMETRIC):
        return
    given, needed = ("orthometric", "quasigeoid") if is_geoid else ("normal", "geoid")
    stated = "geopotential numbers" if height_type is HeightType.GEOPOTENTIAL else f"{height_type} heights"
    raise RegistryError(
        f"{name} has {stated}, and a grid of {model} gives {given} heights. The way from one to the other needs"
        " gravity at each point, which a grid does not have: 100 mGal make 0.1 m for each 1,000 m of height."
        f" Export a {needed}, or convert stations that have gravity with: ihrf datum convert"
    )


def _box_around(zone: str) -> Box:
    """Return the narrowest box around a zone. One that is cut at the antimeridian gets a box across it."""
    rings = [polygon[0] for polygon in parse_zone(zone)]
    latitudes = np.concatenate([ring[:, 1] for ring in rings])
    wests, easts = np.array([(ring[:, 0].min(), ring[:, 0].max()) for ring in rings]).T
    turns = np.where(wests < 0, 360, 0)
    spans = [(wests.min(), easts.max()), ((wests + turns).min(), (easts + turns).max())]
    west, east = min(spans, key=lambda span: span[1] - span[0])
    return float(west), float(latitudes.min()), float(east), float(latitudes.max())
