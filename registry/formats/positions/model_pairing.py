"""Gives each post-seismic model to the one solution that it belongs to, and its terms to that solution's stations.

A solution's positions are fitted together with its model. A solution that has no model, such as SIRGAS2022, follows the
same motion with short intervals, so another's model would add that motion a second time.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np

from registry.errors import gathered
from registry.formats.positions.coordinates import StationFile
from registry.formats.positions.frame_names import find_frame
from registry.formats.positions.postseismic import ModelFile, ModelMark, Term
from registry.formats.positions.ssc import UPDATE
from registry.formats.text.file_rows import FileRows, parse_rows
from registry.geodesy.arrays import is_unset
from registry.geodesy.frames import Frame
from registry.messages import abbreviate_list, count_of, get_logger
from registry.terms import PostseismicModel

log = get_logger(__name__)

# This finds the frame in "ITRF2020-u2023-psd-gnss.snx" and in "psd_IGb14.snx". In "IGS20P2131" and "igs2131", the
# digits are a date.
_FRAME_IN_A_NAME = re.compile(
    rf"(?P<frame>ITRF[-_ ]?(?:\d{{4}}|\d\d)|IG[SB]\d\d)(?!\d|P\d)(?P<update>{UPDATE})?", re.IGNORECASE
)
_OLDER_ITRF = re.compile(r"ITRF(?:[89]\d|200\d)")
"""Matches the ITRFs before ITRF2014, which have no post-seismic models."""

_NEAR_A_BREAK = timedelta(days=1)
"""A solution of daily positions may put its break at the start or at the end of an earthquake's day."""

# Of the earthquakes in ITRF2014's model, none lies inside an interval of ITRF2014. Of those in ITRF2020's model, 11 of
# 105 do. From this number and this share on, the model is refused, and below them it gets a warning.
_FEWEST_MISFITS_REFUSED = 3
_SHARE_OF_MISFITS_REFUSED = 0.05


@dataclass(frozen=True)
class _Release:
    """Names a frame, and the update of it if there is one, such as ``u2023``."""

    frame: Frame
    update: str = ""

    def __str__(self) -> str:
        return f"{self.frame.name}-{self.update}" if self.update else self.frame.name


@dataclass
class _Solution:
    """Holds a file that takes a model, and the release that it is known to be."""

    file: StationFile
    release: _Release | None

    def __str__(self) -> str:
        return str(self.file.records.origin.path)


def attach_models(files: list[StationFile], models: list[ModelFile], frame: str | None) -> None:
    """Put each model into its solution, and mark the solutions that lack theirs. A model with no solution is refused.

    ``frame`` is the user's name for the frame of the files that state none.
    """
    candidates = [_Solution(file, _release_of(file.records, frame)) for file in files if file.may_take_model]
    solutions = [solution for solution in candidates if not _is_older_than_models(solution.release)]
    gathered(lambda model: _attach(model, _find_solution(model, solutions, files)), models)
    for solution in solutions:
        records = solution.file.records
        state = PostseismicModel.GIVEN
        if solution.file.postseismic is None:
            state = PostseismicModel.MISSING
            _warn_of_missing_model(solution)
        records.columns["postseismic_model"] = np.full(len(records), state.value, dtype=object)


def _release_in(name: str) -> _Release | None:
    """Return the release that the name of a file or of a solution holds, unless it holds none or several."""
    releases = set()
    for match in _FRAME_IN_A_NAME.finditer(name):
        if frame := find_frame(match["frame"]):
            update = (match["update"] or "").lstrip("-_").lower()
            releases.add(_Release(frame, update))
    return releases.pop() if len(releases) == 1 else None


def _release_of(records: FileRows, user_frame: str | None) -> _Release | None:
    """Return a solution's release from the frame that its file states, or else from the user's, or from its name."""
    named = _release_in(records.labels("solution")[0] or "")
    frame = find_frame(records.labels("frame")[0] or user_frame)
    if frame is None or (named and named.frame.itrf == frame.itrf):
        return named
    return _Release(frame)


def _is_older_than_models(release: _Release | None) -> bool:
    return release is not None and bool(_OLDER_ITRF.fullmatch(release.frame.itrf))


def _find_solution(model: ModelFile, solutions: list[_Solution], files: list[StationFile]) -> _Solution:
    """Return the only solution that a model can belong to, and refuse the model if there is not exactly one."""
    refuse = model.origin.refuse
    if not files:
        raise refuse(
            0,
            "this is a post-seismic model, and no solution is given with it. Import both in one command, such as:"
            " ihrf station import ITRF2020_GNSS.SSC.txt ITRF2020-psd-gnss.snx",
        )
    if not solutions:
        names = abbreviate_list([str(file.records.origin.path) for file in files], len(files))
        raise refuse(
            0,
            f"this post-seismic model does not belong to {names}. Only ITRF2014, later ITRFs and the multi-year"
            " solutions of IGS take one. Any other solution holds that motion already, and would get it twice.",
        )
    release = _release_in(model.origin.file.name)
    of_release = [solution for solution in solutions if release is None or solution.release in (None, release)]
    if not of_release:
        others = ", and ".join(f"{solution} is {solution.release}" for solution in solutions)
        raise refuse(0, f"by its name this is the model of {release}, but {others}. Give each solution its own model.")
    matching = [solution for solution in of_release if _marks_by_station(model, solution.file.records)]
    if not matching:
        names = " or ".join(map(str, of_release))
        raise refuse(0, f"this post-seismic model matches none of the stations of {names}, by DOMES number and code.")
    if len(matching) > 1:
        names = " or to ".join(map(str, matching))
        raise refuse(0, f"this model could belong to {names}. Import each solution with its model in its own command.")
    return matching[0]


def _marks_by_station(model: ModelFile, records: FileRows) -> dict[str, list[ModelMark]]:
    """Return the marks of the model that match each station best. A station that none matches is left out.

    The best match has the station's code and DOMES number. The next has its DOMES number, as when two receivers share
    an antenna. The code alone is enough only where one of the two files gives no DOMES number.
    """
    by_code, by_domes = defaultdict(list), defaultdict(list)
    for mark in model.terms:
        by_code[mark.code].append(mark)
        if mark.domes:
            by_domes[mark.domes].append(mark)
    matches = {}
    for station, domes in zip(records.columns["station"], records.labels("domes"), strict=True):
        with_both = [mark for mark in by_code[station] if mark.domes == domes]
        with_code_only = [mark for mark in by_code[station] if domes is None or mark.domes is None]
        for marks in (with_both, by_domes[domes], with_code_only):
            if marks:
                matches[station] = marks
                break
    return matches


def _attach(model: ModelFile, solution: _Solution) -> None:
    """Give each station the terms of one mark of the model, so that no term is applied twice."""
    file = solution.file
    if file.postseismic is not None:
        raise model.origin.refuse(
            0, f"{solution} takes one post-seismic model, and {file.postseismic.origin.path} is given too. Keep one."
        )
    rows = []
    for station, (mark, *other_marks) in _marks_by_station(model, file.records).items():
        if any(_terms_of(model, other) != _terms_of(model, mark) for other in other_marks):
            log.warning(
                f"{model.origin.at(0)}several marks with different terms match {station}."
                f" It takes those of the first, {mark.code} {mark.point}."
            )
        rows += [(line, _row_of(station, term)) for line, term in model.terms[mark]]
    if not rows:
        raise model.origin.refuse(0, f"this post-seismic model has no terms for the stations of {solution}.")
    file.postseismic = parse_rows(model.origin, rows, dict)
    _check_against_breaks(file.postseismic, solution)


def _terms_of(model: ModelFile, mark: ModelMark) -> list[Term]:
    return sorted(term for _line, term in model.terms[mark])


def _row_of(station: str, term: Term) -> dict[str, Any]:
    return {
        "station": station,
        "earthquake_at": term.earthquake_at,
        "direction": term.direction.value,
        "form": term.form.value,
        "amplitude": term.amplitude,
        "relaxation": term.relaxation,
    }


def _check_against_breaks(terms: FileRows, solution: _Solution) -> None:
    """Refuse a model, or warn of it, if its earthquakes lie inside the solution's intervals.

    A solution starts a new interval at each earthquake of its own model. An interval with an open start shows nothing,
    because the earthquake may be older than the station.
    """
    records = solution.file.records
    intervals = defaultdict(list)
    for station, start, end in zip(
        records.columns["station"], records.columns["valid_from"], records.columns["valid_until"], strict=True
    ):
        if start is not None:
            intervals[station].append((start, end))
    earthquakes = set(zip(terms.columns["station"], terms.columns["earthquake_at"], strict=True))
    misfits = []
    for station, instant in sorted(earthquakes):
        for start, end in intervals[station]:
            if start + _NEAR_A_BREAK < instant and (end is None or instant < end - _NEAR_A_BREAK):
                misfits.append(f"{station} on {instant:%Y-%m-%d}")
    if not misfits:
        return
    finding = (
        f"{solution} starts no new interval at {len(misfits)} of this model's"
        f" {count_of(len(earthquakes), 'earthquake')} at its stations: {abbreviate_list(misfits, len(misfits))}."
    )
    # ITRF's tables list their breaks, and leave each station's first start open. SINEX lists spans of data instead.
    lists_breaks = is_unset(records.columns["valid_from"]).any()
    if lists_breaks and len(misfits) >= max(_FEWEST_MISFITS_REFUSED, _SHARE_OF_MISFITS_REFUSED * len(earthquakes)):
        raise terms.origin.refuse(0, f"{finding} So this is the model of another solution.")
    log.warning(f"{terms.origin.at(0)}{finding} Is this the model of another solution?")


def _warn_of_missing_model(solution: _Solution) -> None:
    release = solution.release
    is_itrf = release is not None and release.frame.name == release.frame.itrf
    example = f", such as {release}-psd-gnss.snx," if is_itrf else ""
    log.warning(
        f"{solution}: this solution needs its post-seismic model, and none is given. Heights near large earthquakes can"
        f" be wrong by decimetres, so its results are flagged. Add the model's file{example} to the same command."
    )
