"""Judges whole sources of gravity: against a global model, against their own heights, and against one another.

Without a global model nothing is an error, since the evidence is then only a likeness.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from registry.formats.gravity.survey_table import ValueKind
from registry.geodesy.arrays import Array, Index
from registry.geodesy.constants import BOUGUER_GRADIENT, FREE_AIR_GRADIENT, MILLIGAL
from registry.geodesy.screening.agreement import (
    Agreement,
    Regression,
    agreement_with_model,
    regression_on_model,
)
from registry.geodesy.screening.biases import Bias
from registry.records.surveys import SurveyFinding, SurveyProblem, Weight
from registry.services.surveys.points import PointSource
from registry.services.surveys.residuals import Reduced

_POTSDAM = 14 * MILLIGAL
_LEAST_OFFSET = 5 * MILLIGAL
_GROSS_OFFSET = 10 * MILLIGAL
"""An offset that fits a known mistake is an error from the first size on, and any other from the second."""
_IMPOSSIBLE_MEAN = 400 * MILLIGAL
"""Not even a small survey on a volcanic island is this far from a global model."""
_LEAST_BIAS = 0.3 * MILLIGAL
_TINY_ANOMALY = 1.5 * MILLIGAL
"""Anomalies that are in Gal or m/s² stay under this, with their atmospheric correction."""
_ENOUGH_POINTS = 10
_ENOUGH_CELLS = 3
_MOST_BLUNDERS = 0.03
"""Published surveys lose up to 1% of their points. Where this share is found, many more are too small to be found."""
_MOST_ZEROS = 5
"""Zero is a placeholder if it occurs over this many times as often as any other anomaly."""


@dataclass(frozen=True)
class Group:
    """Holds the points of one source that have one kind of height, without the blunders."""

    source: PointSource
    words: str
    """These words name it in a sentence."""
    rows: Index
    slope: float
    slope_sigma: float
    """Its free-air anomalies grow by ``slope`` with a metre of height between close points. In flat land it is NaN."""
    count: int
    blunders: int
    """So many of its ``count`` points were found to be blunders."""
    is_in_air: bool


class SourceCheck:
    """Holds the figures of one group, and words what they show. ``residual`` has all points, without any terrain."""

    def __init__(self, reduced: Reduced, residual: Array, group: Group) -> None:
        self.group = group
        rows = group.rows
        latitude, longitude, height = reduced.latitude[rows], reduced.longitude[rows], reduced.physical_height[rows]
        self.anomaly = reduced.anomaly[rows]
        self.given_anomalies = reduced.points.value[rows][reduced.points.kind[rows] != ValueKind.GRAVITY]
        self.has_terrain_in = residual is reduced.residual
        self.model_anomaly = self.anomaly - reduced.residual[rows]
        self.plate = BOUGUER_GRADIENT * float(height.mean())
        self.is_ellipsoidal = bool(reduced.is_ellipsoidal[rows[0]])
        gradient = FREE_AIR_GRADIENT if self.is_ellipsoidal else -FREE_AIR_GRADIENT
        self.from_wrong_heights = gradient * float(np.mean(reduced.h[rows] - height))
        """The residuals would be this much too high if the heights were of the other kind."""
        self.agreement: Agreement | None = None
        self.regression: Regression | None = None
        if degree := reduced.degree:
            self.agreement = agreement_with_model(
                latitude, longitude, height, residual[rows], self.model_anomaly, degree
            )
            self.regression = regression_on_model(latitude, longitude, self.anomaly, self.model_anomaly, degree)

    def findings(self) -> Iterator[SurveyFinding]:
        """Yield what is wrong with the group as a whole, or else how far its level has been confirmed."""
        weight = Weight.ERROR if self.agreement else Weight.WARNING
        if evidence := self._evidence_of_bouguer():
            text = f"the values look like Bouguer anomalies: {evidence}. Give observed gravity or free-air anomalies."
            yield self.finding(weight, SurveyProblem.BOUGUER, text)
        elif evidence := self._evidence_of_unit():
            yield self.finding(weight, SurveyProblem.UNIT, evidence)
        elif self.agreement:
            yield self._judge_level(self.agreement)
            fit = self.regression
            if fit and fit.cell_count >= 30 and fit.model_scatter > _GROSS_OFFSET and fit.correlation < 0.3:
                yield self._judge_correlation(fit.correlation)
        if evidence := self._evidence_of_wrong_points():
            yield self.finding(Weight.WARNING, SurveyProblem.UNRELIABLE, evidence)
        if self.group.is_in_air:
            text = "it lies in the air over other sources, so it is not compared with those on the ground."
            yield self.finding(Weight.NOTE, SurveyProblem.AIRBORNE, text)

    def finding(self, weight: Weight, kind: SurveyProblem, text: str) -> SurveyFinding:
        """Return a finding about the group, with its mean residual if there is a model."""
        source = self.group.source
        return SurveyFinding(
            severity=weight.value,
            kind=kind.value,
            survey=source.file.survey,
            file_id=source.file.id,
            file=source.file.name,
            source=source.name,
            difference=self.agreement.mean if self.agreement else None,
            sigma=self.agreement.sigma if self.agreement else None,
            problem=f"{self.group.words}: {text}",
        )

    def causes_of(self, offset: float, sigma: float) -> list[str]:
        """Return the known mistakes that would put the group off by so much."""
        other_kind = (
            "heights that are physical, and not h"
            if self.is_ellipsoidal
            else "heights that are ellipsoidal, or disturbances given as anomalies"
        )
        sizes = {"the Potsdam gravity datum": _POTSDAM, other_kind: self.from_wrong_heights}
        return [
            f"{cause} ({size / MILLIGAL:+.0f} mGal)"
            for cause, size in sizes.items()
            if abs(offset - size) < min(max(3 * sigma, 0.2 * abs(size)), 0.5 * abs(size))
        ]

    def _evidence_of_bouguer(self) -> str | None:
        """Free-air anomalies rise with height by the Bouguer gradient. In a plateau, only their mean can tell."""
        slope, slope_sigma = self.group.slope, self.group.slope_sigma
        if slope - 2 * slope_sigma > BOUGUER_GRADIENT / 2:
            return None
        lacks_slope = slope + 2 * slope_sigma < BOUGUER_GRADIENT / 3
        of_slope = f"they change by {slope / MILLIGAL:+.3f} mGal with a metre of height, where free-air ones gain 0.1"
        if self.agreement is None:
            is_low = self.anomaly.mean() < -max(self.plate / 2, 2 * _GROSS_OFFSET)
            return of_slope if lacks_slope and is_low else None
        share, sigma = self.agreement.plate_share, self.agreement.plate_sigma
        if not (abs(share - 1) < 0.4 and share > (2 if lacks_slope else 3) * sigma):
            return None
        of_mean = f"against the global model they lack {share:.0%} of the attraction of the rock under them"
        return f"{of_mean}, and {of_slope}" if lacks_slope else of_mean

    def _evidence_of_unit(self) -> str | None:
        advice = "If they are not in mGal, state their unit in the heading."
        is_tiny = len(self.anomaly) >= _ENOUGH_POINTS and np.abs(self.anomaly).max() < _TINY_ANOMALY
        if is_tiny and (self.agreement is None or np.abs(self.model_anomaly).max() > _LEAST_OFFSET):
            return f"every anomaly is within about 1 mGal of zero. {advice}"
        fit = self.regression
        is_scaled = fit and fit.correlation > 0.7 and abs(fit.factor - 1) > 5 * fit.factor_sigma
        if fit and is_scaled and not 0.2 < fit.factor < 5:
            return f"the anomalies are {fit.factor:.2g} times those of the global model. {advice}"
        if self.group.slope - 3 * self.group.slope_sigma > 2 * BOUGUER_GRADIENT:
            return (
                f"the anomalies grow by {self.group.slope / MILLIGAL:.2f} mGal with a metre of height, and rock gives"
                " only 0.11. Check that the heights are in metres, and any anomalies in mGal."
            )
        return None

    def _evidence_of_wrong_points(self) -> str | None:
        zeros = int((self.given_anomalies == 0).sum())
        if zeros >= _ENOUGH_POINTS:
            _, counts = np.unique(self.given_anomalies[self.given_anomalies != 0], return_counts=True)
            if len(counts) and zeros > _MOST_ZEROS * counts.max():
                return (
                    f'{zeros:,} anomalies are exactly 0, and are taken as true values. Programs write 0 for "no value".'
                    " If it means that, empty those cells."
                )
        count, blunders = self.group.count, self.group.blunders
        if blunders >= max(_ENOUGH_POINTS, _MOST_BLUNDERS * count):
            return (
                f"{blunders:,} of its {count:,} points are blunders, so others are likely to be wrong by less. Check"
                " whether it mixes datums, kinds of height or kinds of value."
            )
        return None

    def _judge_correlation(self, correlation: float) -> SurveyFinding:
        if correlation < -0.7:
            text = (
                f"the anomalies are opposite to the global model's (correlation {correlation:.2f})."
                " Check their sign, and that they are free-air anomalies."
            )
            return self.finding(Weight.ERROR, SurveyProblem.UNRELATED, text)
        text = (
            f"the anomalies do not follow the global model's (correlation {correlation:.2f}). Check the signs and the"
            " order of latitude and longitude, and that no model has been taken off the values."
        )
        return self.finding(Weight.WARNING, SurveyProblem.UNRELATED, text)

    def _judge_level(self, agreement: Agreement) -> SurveyFinding:
        size, sigma = abs(agreement.mean), agreement.sigma
        text = f"the mean against the global model is {_with_sigma(agreement.mean, sigma)}."
        if size > max(3 * sigma, _LEAST_OFFSET):
            causes = self.causes_of(agreement.mean, sigma)
            is_gross = size > max(5 * sigma, _GROSS_OFFSET) and agreement.cell_count >= _ENOUGH_CELLS
            weight = Weight.ERROR if causes or is_gross or size > _IMPOSSIBLE_MEAN else Weight.WARNING
            advice = _fits(causes) or " Check the gravity datum, the units and the kind of height."
            if agreement.mean < 0 and len(self.given_anomalies):
                advice += " Anomalies on the formula of 1930 are up to 16 mGal too low."
            if agreement.mean < 0 and self.has_terrain_in and np.isfinite(self.group.slope):
                advice += (
                    " Right points in valleys are low too, until ihrf model combine --terrain takes the terrain off."
                )
            return self.finding(weight, SurveyProblem.OFFSET, text + advice)
        if size > max(2 * sigma, _LEAST_OFFSET) and (causes := self.causes_of(agreement.mean, sigma)):
            return self.finding(Weight.WARNING, SurveyProblem.OFFSET, f"{text}{_fits(causes)} It may also be right.")

        sigma_of_heights = agreement.sigma_above if self.from_wrong_heights > 0 else agreement.sigma_below
        is_hidden = {
            "Bouguer anomalies": agreement.plate_sigma > 1 / 3 and not self.group.slope > BOUGUER_GRADIENT / 2,
            "the Potsdam datum": 3 * agreement.sigma_above > _POTSDAM,
            "the wrong kind of height": abs(self.from_wrong_heights) < max(3 * sigma_of_heights, _LEAST_OFFSET),
        }
        if hidden := [mistake for mistake, is_so in is_hidden.items() if is_so]:
            all_but_last = f"{', '.join(hidden[:-1])} or " if hidden[:-1] else ""
            text += f" This check would not show {all_but_last}{hidden[-1]}."
        return self.finding(Weight.NOTE, SurveyProblem.LEVEL, text)


def casts_doubt(finding: SurveyFinding) -> bool:
    """Return whether a finding is an error, or a warning about one source that is unlikely to come from chance."""
    if finding.severity != Weight.WARNING:
        return finding.severity == Weight.ERROR
    if finding.kind == SurveyProblem.OFFSET:
        return abs(finding.difference or 0.0) > 3 * (finding.sigma or 0.0)
    return finding.kind != SurveyProblem.BIAS


def judge_bias(bias: Bias, own: SourceCheck, reference: SourceCheck, count: int) -> SurveyFinding:
    """Return the finding of a bias. A gross one is laid on the source that is further from the global model.

    The limit is three sigmas for one bias. Among ``count`` biases it is wider, so that a false warning is as rare.
    """
    sigmas = -NormalDist().inv_cdf(NormalDist().cdf(-3) / count)
    value, size = bias.value, abs(bias.value)
    weight = Weight.WARNING if size > max(sigmas * bias.sigma, _LEAST_BIAS) else Weight.NOTE
    if own.agreement and reference.agreement and size > max(5 * bias.sigma, _GROSS_OFFSET):
        weight = Weight.ERROR
        if abs(reference.agreement.mean) > abs(reference.agreement.mean + value):
            own, reference, value = reference, own, -value
    text = f"its bias against {reference.group.words} is {_with_sigma(value, bias.sigma, decimals=2)}."
    if weight is not Weight.NOTE:
        text += _fits(own.causes_of(value, bias.sigma)) + " The registry does not take a bias off."
    finding = own.finding(weight, SurveyProblem.BIAS, text)
    finding.difference, finding.sigma = value, bias.sigma
    finding.other_file, finding.other_source = reference.group.source.file.name, reference.group.source.name
    return finding


def _with_sigma(value: float, sigma: float, decimals: int = 1) -> str:
    return f"{value / MILLIGAL:+z.{decimals}f} ± {sigma / MILLIGAL:.{decimals}f} mGal"


def _fits(causes: list[str]) -> str:
    return f" That fits {', or '.join(causes)}." if causes else ""
