"""Holds what a levelling adjustment did differently before schema 0005. It serves only to replay those."""

from dataclasses import replace

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.records.columns import Columns
from registry.services.levelling.inputs import NetworkInputs


def as_taken_earlier(inputs: NetworkInputs) -> NetworkInputs:
    """Return the inputs without the sigmas of gravity, and with IHRF results that stay at their own epochs."""
    points, unknown = inputs.points, np.full(len(inputs.points.codes), np.nan)
    results = replace(points.ihrf, epoch=unknown, own_sigma=points.ihrf.sigma, from_gravity=np.zeros(len(unknown)))
    return replace(inputs, points=replace(points, gravity_sigma=unknown, ihrf=results))


def was_left_out_earlier(reader: Reader, point_links: Columns, epoch: float | None) -> bool:
    """Return whether these points have anything that :func:`as_taken_earlier` takes away."""
    gravity = tables.gravity
    with_sigma = select(gravity.c.id).where(
        reader.among(gravity.c.id, point_links["gravity_id"]), gravity.c.sigma.is_not(None)
    )
    return epoch is not None or reader.scalar(with_sigma.limit(1)) is not None
