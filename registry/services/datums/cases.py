"""Tells the kinds of observation of a unification apart."""

import numpy as np

from registry.geodesy.arrays import Mask
from registry.records.columns import Column, Columns
from registry.services.datums.heights import has_height
from registry.terms import ObservationKind

KINDS_BY_MODEL = (ObservationKind.BENCHMARK, ObservationKind.GAUGE, ObservationKind.DAYOUB)
"""These kinds of observation take a geopotential number from the model."""


def of_kinds(links: Columns, *kinds: ObservationKind) -> Mask:
    """Return which observations are of one of these kinds."""
    return np.asarray(np.any([links["kind"] == kind.value for kind in kinds], axis=0))


class Cases:
    """Says which observations fall under each of the cases that the method tells apart."""

    def __init__(self, links: Columns) -> None:
        self.is_tie = of_kinds(links, ObservationKind.TIE)
        self.is_ocean = of_kinds(links, ObservationKind.OCEAN)
        self.is_dayoub = of_kinds(links, ObservationKind.DAYOUB)
        self.uses_model = of_kinds(links, *KINDS_BY_MODEL)
        self.has_height = has_height(links)
        self.has_gauge = links["gauge_id"] > 0
        self.at_sea_level: Column = self.has_gauge & ~self.has_height & ~self.is_dayoub
        """Here the datum's height is that of mean sea level itself, and not that of a benchmark."""
