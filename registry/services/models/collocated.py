"""Reading residual gravity by collocation, for a model of anomalies and for a combined model alike."""

import json
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from registry import progress
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.ellipsoid import normal_gravity
from registry.geodesy.field.covariance import Covariance
from registry.geodesy.field.neighbourhood import ResidualSource, gather, radius_for
from registry.geodesy.potential import ModelValues
from registry.services.models.catalogue import Model


@dataclass(frozen=True)
class Places:
    """Holds where a model is read: latitude and longitude in degrees, and ellipsoidal height in metres."""

    latitude: Array
    longitude: Array
    height: Array | None
    """None stands for the ground."""


@dataclass(frozen=True)
class CollocationSettings:
    """Holds those of a model's stored settings that its values and sigmas rest on."""

    covariance: Covariance | None
    """A model that has terrain alone has no covariance."""
    base_sigma: float
    """This is the global model's own error in metres, which no local gravity can mend."""

    @classmethod
    def of(cls, model: Model) -> "CollocationSettings":
        """Return the settings that are stored with a model."""
        covariance = model.settings["covariance"]
        return cls(None if covariance is None else Covariance(**covariance), model.settings["base_sigma"])

    def as_json(self, **others: Any) -> str:
        """Return the text for the model's column ``settings``, with any other settings that it has."""
        return json.dumps(asdict(self) | others, ensure_ascii=False)

    def with_own_error(self, values: ModelValues) -> ModelValues:
        """Return values whose sigma is that of the residual field, with the global model's own error added to it."""
        own_error = np.full(len(values.sigma), self.base_sigma)
        parts = {"sigma_from_residual": values.sigma, "sigma_from_base": own_error}
        return replace(values, sigma=np.hypot(values.sigma, own_error), sigma_parts=parts)


@dataclass(frozen=True)
class Collocated:
    """Holds what collocation gives at each place. The numbers are NaN where it gives nothing."""

    potential: Array
    """The potential of the residual gravity is in m²/s²."""
    sigma: Array
    """Its sigma is in metres of height."""
    has_gap: Mask
    is_mountainous: Mask


def collocate(
    source: ResidualSource,
    settings: CollocationSettings,
    places: Places,
    is_wanted: Mask,
    *,
    skips_sparse: bool = False,
) -> Collocated:
    """Solve each wanted place by itself. With ``skips_sparse``, one that has too little gravity gets no value."""
    from registry.geodesy.field.collocation import predict

    covariance = settings.covariance
    assert covariance is not None
    count = len(is_wanted)
    potential, sigma = np.full((2, count), np.nan)
    has_gap, is_mountainous = np.zeros((2, count), dtype=bool)
    if places.height is not None:
        is_wanted = is_wanted & np.isfinite(places.height)
    with progress.task("Collocating", int(is_wanted.sum())) as advance:
        for row in np.flatnonzero(is_wanted):
            latitude, longitude = float(places.latitude[row]), float(places.longitude[row])
            blocks = gather(source, latitude, longitude, radius_for(covariance.degree))
            if not (skips_sparse and blocks.has_too_little):
                prediction = predict(blocks, covariance, None if places.height is None else places.height[row])
                potential[row], sigma[row] = prediction.potential, prediction.sigma
                has_gap[row], is_mountainous[row] = blocks.has_gap, blocks.is_mountainous
            advance(1)
    return Collocated(potential, sigma / normal_gravity(places.latitude), has_gap, is_mountainous)
