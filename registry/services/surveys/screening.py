"""Screens the residuals of surveys: it refuses a source that is wrong as a whole, and says which points to leave out.

``survey import``, ``survey check`` and ``model combine`` all come here, so they apply the same rules.
"""

import shlex
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from registry import progress
from registry.errors import InputError
from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.gravity_limits import is_impossible_gravity
from registry.geodesy.screening.airborne import find_airborne
from registry.geodesy.screening.cross_validation import LEAST_PLACES, Verdict, cross_validate
from registry.geodesy.screening.neighbours import slope_with_height
from registry.geodesy.survey_gravity import normal_gravity_above
from registry.messages import count_of, get_logger
from registry.records.surveys import SurveyFinding, SurveyProblem, Weight
from registry.services.surveys.groups import Grouping, group_points, rows_by_group
from registry.services.surveys.residuals import Reduced
from registry.services.surveys.source_checks import Group, SourceCheck, casts_doubt, judge_bias

log = get_logger(__name__)

_LINES_SHOWN = 5
_NOTES_SHOWN = 3
"""A summary shows this many warnings about sources and about points, and this many notes."""
_DEGREE_FOR_HEIGHTS = 30
"""A model of lower degree has too rough a geoid to compare points that have different kinds of height."""
_INSIST = "If the values are right all the same, add --insist."


@dataclass(frozen=True)
class Screening:
    """Holds what was found in some reduced points. The arrays have a value for each point: see ``CrossValidation``."""

    reduced: Reduced
    verdict: NDArray[np.uint8]
    stands_for_place: Index
    difference: Array
    limit: Array
    of_sources: list[SurveyFinding]
    """These are the findings about whole sources, the gravest first."""

    @property
    def keep(self) -> Mask:
        """Return which points to use: no blunder, and only one point at each place."""
        return np.asarray(self.verdict == Verdict.KEPT)

    @property
    def errors(self) -> list[SurveyFinding]:
        """Return the findings that refuse a source, unless the user insists."""
        return [finding for finding in self.of_sources if finding.severity == Weight.ERROR]

    @property
    def doubts(self) -> list[str]:
        """Return a sentence for each error, and for each warning that a source is wrong in itself."""
        return [finding.problem for finding in self.of_sources if casts_doubt(finding)]

    @cached_property
    def findings(self) -> list[SurveyFinding]:
        """Return all findings. A large compilation has very many, which :meth:`each_finding` gives one at a time."""
        return list(self.each_finding())

    def each_finding(self) -> Iterator[SurveyFinding]:
        """Yield the findings about sources, then the points that are wrong, and then the repeated ones."""
        yield from self.of_sources
        for rows in (self.verdict > Verdict.REPEATED, self.verdict == Verdict.REPEATED):
            yield from map(self._finding_at, np.flatnonzero(rows))

    def of_files(self, file_ids: Collection[int]) -> "Screening":
        """Return the findings that concern some of the files. All points of the others then count as kept."""
        points = self.reduced.points
        is_own = np.array([source.file.id in file_ids for source in points.sources])[points.source]
        names = {source.file.name for source in points.sources if source.file.id in file_ids}
        verdict = np.where(is_own | is_own[self.stands_for_place], self.verdict, np.uint8(Verdict.KEPT))
        of_sources = [
            finding for finding in self.of_sources if finding.file_id in file_ids or finding.other_file in names
        ]
        return replace(self, verdict=verdict, of_sources=of_sources)

    def refuse_errors(self, *, insist: bool) -> None:
        """Refuse the sources that are wrong as a whole. With ``insist``, only warn of them."""
        if self.errors and not insist:
            raise InputError([f"{error.problem} {_INSIST}" for error in self.errors])
        for error in self.errors:
            log.warning(f"{error.problem} It is used, because of --insist.")

    def log_summary(self) -> None:
        """Tell the user the first findings of each sort but the errors, and how many points are left out."""
        warnings = [finding.problem for finding in self.of_sources if finding.severity == Weight.WARNING]
        notes = [finding.problem for finding in self.of_sources if finding.severity == Weight.NOTE]
        wrong = np.flatnonzero(self.verdict > Verdict.REPEATED)
        worst = wrong[np.argsort(-np.abs(self.difference[wrong]), kind="stable")[:_LINES_SHOWN]]
        for text in notes[:_NOTES_SHOWN]:
            log.info(text)
        if len(notes) > _NOTES_SHOWN:
            log.info(f"There are {len(notes) - _NOTES_SHOWN:,} more notes about sources.")
        for text in warnings[:_LINES_SHOWN]:
            log.warning(text)
        if len(warnings) > _LINES_SHOWN:
            log.warning(f"There are {len(warnings) - _LINES_SHOWN:,} more warnings about sources.")
        for finding in map(self._finding_at, np.sort(worst)):
            log.warning(finding.problem)

        _, repeated, conflicting, blunders = np.bincount(self.verdict, minlength=len(Verdict)).tolist()
        counts = {"blunder": blunders, "repeated point": repeated, "conflicting repeat": conflicting}
        left_out = ", ".join(count_of(count, noun) for noun, count in counts.items() if count)
        if self.keep.sum() + blunders < LEAST_PLACES:
            log.info(f"With fewer than {LEAST_PLACES} places, blunders cannot be found.")
        elif not left_out:
            log.info("No blunder and no repeated point was found.")
        if left_out:
            log.info(f"Left out of combined models: {left_out}.")
        if left_out or len(warnings) > _LINES_SHOWN or len(notes) > _NOTES_SHOWN:
            surveys = dict.fromkeys(source.file.survey for source in self.reduced.points.sources)
            log.info(f"To list the findings: ihrf survey check {' '.join(map(shlex.quote, surveys))}")

    def _finding_at(self, index: int | np.intp) -> SurveyFinding:
        row = int(index)
        points, other = self.reduced.points, self.stands_for_place[row]
        source, other_source = points.sources[points.source[row]], points.sources[points.source[other]]
        verdict, difference, limit = self.verdict[row], float(self.difference[row]), float(self.limit[row])
        size, same_place = f"{difference / MILLIGAL:+z.1f} mGal", other_source.at(points.line[other])
        if verdict == Verdict.REPEATED:
            weight, kind, text = Weight.NOTE, SurveyProblem.REPEATED, f"it repeats {same_place}."
        elif verdict == Verdict.CONFLICTING:
            weight, kind = Weight.WARNING, SurveyProblem.CONFLICT
            text = f"it is {size} from {same_place}, which is at the same place and fits the neighbours better."
        elif np.isnan(limit):
            weight, kind, text = Weight.WARNING, SurveyProblem.BLUNDER, f"an anomaly of {size} occurs nowhere on Earth."
        else:
            weight, kind = Weight.WARNING, SurveyProblem.BLUNDER
            text = f"it is {size} from what its neighbours predict, where the limit is {limit / MILLIGAL:.1f}."
        finding = SurveyFinding(
            severity=weight.value,
            kind=kind.value,
            survey=source.file.survey,
            file_id=source.file.id,
            file=source.file.name,
            source=source.name,
            line=int(points.line[row]),
            point=points.names[row] or None,
            latitude=float(points.latitude[row]),
            longitude=float(points.longitude[row]),
            difference=difference,
            limit=None if np.isnan(limit) else limit,
            problem=f"{source.at(points.line[row])}: {text}",
        )
        if kind is not SurveyProblem.BLUNDER:
            finding.other_file, finding.other_source = other_source.file.name, other_source.name
            finding.other_line = int(points.line[other])
        return finding


def screen(reduced: Reduced, residual: Array, *, insist: bool) -> Screening:
    """Return what :func:`examine` does, but refuse a source that is wrong as a whole, unless ``insist`` is true."""
    screening = examine(reduced, residual)
    screening.refuse_errors(insist=insist)
    return screening


def examine(reduced: Reduced, residual: Array) -> Screening:
    """Return all findings, and refuse nothing. ``residual`` is the reduced one without any terrain effect, in m/s².

    A point whose ``residual`` is NaN takes no part. It counts as kept, so the caller must leave it out itself.
    """
    count, height = len(reduced), reduced.physical_height
    gravity = reduced.anomaly + normal_gravity_above(reduced.latitude, height)
    is_impossible = is_impossible_gravity(gravity, reduced.latitude, height)
    del gravity
    verdict = np.where(is_impossible, np.uint8(Verdict.BLUNDER), np.uint8(Verdict.KEPT))
    screening = Screening(reduced, verdict, np.arange(count), reduced.anomaly.copy(), np.full(count, np.nan), [])
    grouping = group_points(reduced)
    is_usable = np.isfinite(residual) & ~is_impossible
    parts = [is_usable]
    if (reduced.degree or 0) < _DEGREE_FOR_HEIGHTS:
        parts = [is_usable & reduced.is_ellipsoidal, is_usable & ~reduced.is_ellipsoidal]
    with progress.task("Checking the points"):
        places = (reduced.latitude, reduced.longitude, height)
        is_airborne = find_airborne(*places, reduced.anomaly, grouping.group_of_point)
        for part, is_in_air in product(parts, (False, True)):
            rows = np.flatnonzero(part & (is_airborne == is_in_air))
            if len(rows):
                _examine_part(screening, residual, grouping, rows, is_in_air=is_in_air)
    screening.of_sources.sort(key=lambda finding: list(Weight).index(Weight(finding.severity)))
    return screening


def _examine_part(screening: Screening, residual: Array, grouping: Grouping, rows: Index, *, is_in_air: bool) -> None:
    """Fill in the findings about some points, which are compared with one another."""
    reduced, group = screening.reduced, grouping.group_of_point
    which = slice(None) if len(rows) == len(reduced) else rows  # A slice copies no column.
    columns = (reduced.latitude, reduced.longitude, reduced.physical_height, residual, reduced.sigma)
    latitude, longitude, height, values, sigma = (column[which] for column in columns)
    found = cross_validate(latitude, longitude, height, values, sigma, group[which])
    screening.verdict[which], screening.stands_for_place[which] = found.verdict, rows[found.stands_for_place]
    screening.difference[which], screening.limit[which] = found.difference, found.limit

    first, second = (rows[points] for points in found.pairs)
    is_within_group = group[first] == group[second]
    first, second = first[is_within_group], second[is_within_group]
    changes = reduced.anomaly[first] - reduced.anomaly[second]
    rises = reduced.physical_height[first] - reduced.physical_height[second]
    pairs_of_group = rows_by_group(group[first])
    checks = {}
    for number, members in rows_by_group(group[which]).items():
        # A source that lies among others and is wrong as a whole seems to be all blunders, and is judged on them all.
        is_sound = found.verdict[members] <= Verdict.REPEATED
        judged = members[is_sound] if is_sound.mean() > 0.8 else members
        pairs = pairs_of_group.get(number, rows[:0])
        slope = slope_with_height(changes[pairs], rises[pairs])
        source, words = grouping.groups[number]
        blunders = int((found.verdict[members] == Verdict.BLUNDER).sum())
        own = Group(source, words, rows[judged], *slope, len(members), blunders, is_in_air)
        checks[number] = SourceCheck(reduced, residual, own)
        screening.of_sources.extend(checks[number].findings())
    for bias in found.biases:
        screening.of_sources.append(judge_bias(bias, checks[bias.source], checks[bias.reference], len(found.biases)))
