"""Finds the known mistakes that reproduce someone's numbers, and judges whether such a fit could be chance.

Start at :func:`diagnose`. docs/crosscheck.md gives the rules in words.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.mistakes import Mistake, known_mistakes
from registry.geodesy.retracing import Allowance, Arithmetic, Submission, arithmetics, distance

_EXACT = arithmetics(Allowance.NONE)
_WITH_HIDDEN_DIGITS = arithmetics(Allowance.HIDDEN_DIGITS)
_LENIENT = [*_WITH_HIDDEN_DIGITS, Arithmetic(False, False, Allowance.FEWER_DIGITS)]

_MOST_CHANCE = 0.03
"""A fit is in doubt if more than this part of all errors of its size would fit some mistake as well."""

_NEAR = 0.3
"""A mistake is tried only where its effect is within this many m²/s² of the difference, or 1%. This saves time."""

_STATIONS_FOR_A_PAIR = 3
"""Two mistakes that no step separates must fit this many stations, with another effect at each."""


@dataclass(frozen=True)
class Fit:
    """Says where one mistake, or a pair of them, reproduces their numbers. Each mask has all rows."""

    mistakes: tuple[Mistake, ...]
    rows: Mask
    exact: Mask
    """Here it needs no allowance for digits that the table does not show."""
    chance: Array
    """This part of all errors of the same size would fit as well. It is infinite where it does not fit."""

    def convincing(self, tries: int = 1) -> Mask:
        """Return where so many arbitrary errors would seldom give one fit that is as good."""
        return self.chance * tries < _MOST_CHANCE


@dataclass(frozen=True)
class Diagnosis:
    """Holds the mistakes that are named for each row."""

    named: dict[tuple[Mistake, ...], Mask]
    """This gives the rows for which a mistake, or a pair, is named. Several may fit a row equally."""
    could_be_chance: Mask
    """Here something is named, but the digits are too few to exclude an arbitrary error."""
    withheld: Mask
    """Here something fits, but so loosely that it is not named."""


def diagnose(submission: Submission, ours: Arithmetic) -> Diagnosis:
    """Return the mistakes that explain each row. All rows must differ from ``ours`` by more than rounding."""
    search = _Search(submission, ours)
    everywhere = np.ones(search.size, dtype=bool)
    fits = [search.fit((mistake,), everywhere) for mistake in search.effects]
    unexplained = ~_any([fit.exact | fit.convincing() for fit in fits], search.size)
    if unexplained.any() and not any(map(search.is_shown_by_table, fits)):
        fits += search.pairs_of_whole_table() or search.pairs_separated_by_a_step(unexplained)
    return _choose(fits, search)


def _any(masks: list[Mask], size: int) -> Mask:
    return np.asarray(np.any([np.zeros(size, dtype=bool), *masks], axis=0))


def _choose(fits: list[Fit], search: "_Search") -> Diagnosis:
    """Name the best fits of each row. One program made all rows, so what explains them all comes first."""
    nowhere = np.zeros(search.size, dtype=bool)
    if shown := list(filter(search.is_shown_by_table, fits)):
        most_exact = max(fit.exact.sum() for fit in shown)
        best = [fit for fit in shown if fit.exact.all() or most_exact < search.size]
        return Diagnosis({fit.mistakes: fit.rows for fit in best}, could_be_chance=nowhere, withheld=nowhere)

    has_exact = _any([fit.exact for fit in fits], search.size)
    has_any = _any([fit.rows for fit in fits], search.size)
    tries = 1 + int((~has_any).sum())  # Each row that fits nothing is an arbitrary error that might have fitted.
    named = {fit.mistakes: np.where(has_exact, fit.exact, fit.convincing(tries)) for fit in fits}
    is_named = _any(list(named.values()), search.size)
    in_doubt = is_named & ~_any([named[fit.mistakes] & fit.convincing(tries) for fit in fits], search.size)
    if 2 * is_named.sum() <= search.size:  # Where most rows fit nothing, some will fit by chance.
        named = {mistakes: rows & ~in_doubt for mistakes, rows in named.items()}
        is_named, in_doubt = is_named & ~in_doubt, nowhere
    withheld = has_any & ~is_named
    return Diagnosis({mistakes: rows for mistakes, rows in named.items() if rows.any()}, in_doubt, withheld)


class _Search:
    """Tries mistakes on the rows of one submission."""

    def __init__(self, submission: Submission, ours: Arithmetic) -> None:
        self.submission = submission
        self.ours = ours
        self.size = len(submission.calculation)
        self.right = submission.steps((), ours)
        self.difference = self._in_c(submission.values)
        widths = {key: 2 * (submission.half_digit[key] + submission.whole_slack[key]) for key in submission.values}
        self.width = np.abs(submission.at_result(widths, self.right["gamma_0"]))
        """Results that are this far apart in C can be told from each other."""
        mistakes = known_mistakes(submission.calculation)
        self.effects = {mistake: self._in_c(submission.steps((mistake,), ours)) for mistake in mistakes}

    def _in_c(self, steps: Mapping[str, Array]) -> Array:
        """Return how far these steps put C from ours."""
        changes = {key: steps[key] - self.right[key] for key in self.submission.values}
        return self.submission.at_result(changes, self.right["gamma_0"])

    def _effect(self, mistakes: tuple[Mistake, ...]) -> Array:
        return np.asarray(np.sum([self.effects[mistake] for mistake in mistakes], axis=0))

    def _is_near(self, mistakes: tuple[Mistake, ...]) -> Mask:
        room = _NEAR + self.width + 0.01 * np.abs(self.difference)
        is_near: Mask = np.abs(self._effect(mistakes) - self.difference) <= room
        return is_near

    def fit(self, mistakes: tuple[Mistake, ...], among: Mask) -> Fit:
        """Return where these mistakes fit, among some rows. All but the last are taken as proved."""
        fit = Fit(mistakes, np.zeros_like(among), np.zeros_like(among), np.full(self.size, np.inf))
        rows = np.flatnonzero(among & self._is_near(mistakes))
        if len(rows) > 0:
            fit.exact[rows] = fit.rows[rows] = self.submission.only(rows).fits(mistakes, _EXACT)
            others = rows[~fit.exact[rows]]
            fit.rows[others] = self.submission.only(others).fits(mistakes, _LENIENT)
        rows = np.flatnonzero(fit.rows)
        if len(rows) > 0:
            fit.chance[rows] = self._chance(mistakes, rows, fit.exact[rows])
        return fit

    def _chance(self, mistakes: tuple[Mistake, ...], rows: Index, is_exact: Mask) -> Array:
        """Estimate what part of all errors, from half this size to twice this size, would fit some mistake.

        Such errors of either sign span three times the size. Each mistake among them takes up the width that the
        digits leave open, at the step that shows the difference most sharply.
        """
        submission = self.submission.only(rows)
        without_last = submission.steps(mistakes[:-1], self.ours)
        first_to_differ = submission.reach(mistakes[:-1], _WITH_HIDDEN_DIGITS)
        sharpest = np.full(len(rows), np.inf)
        for place, (key, theirs) in enumerate(submission.values.items()):
            slack = np.where(place == first_to_differ, submission.slack[key], submission.whole_slack[key])
            width = 2 * (submission.half_digit[key] + np.where(is_exact, 0.0, slack))
            with np.errstate(divide="ignore"):
                relative_width = width / distance(key, theirs, without_last[key])
            sharpest = np.fmin(sharpest, np.where(place >= first_to_differ, relative_width, np.inf))
        size = np.abs(self.effects[mistakes[-1]][rows])
        sizes = np.abs([effect[rows] for effect in self.effects.values()])
        rivals = ((sizes > size / 2) & (sizes < 2 * size)).sum(axis=0)
        chance: Array = sharpest * np.maximum(rivals, 1) / 3
        return chance

    def is_shown_by_table(self, fit: Fit) -> bool:
        """Return whether it fits every row, and follows the difference as that changes from station to station."""
        if not fit.rows.all():
            return False
        effects = np.sort(self._effect(fit.mistakes))
        levels, last_level, width = 0, -np.inf, self.width.max()
        for effect in effects.tolist():
            if effect - last_level > width:
                levels, last_level = levels + 1, effect
            if levels == _STATIONS_FOR_A_PAIR:
                return True
        return len(fit.mistakes) == 1 and levels > 1

    def _pairs(self) -> Iterator[tuple[Mistake, Mistake]]:
        return ((first, second) for first, second in combinations(self.effects, 2) if first.can_go_with(second))

    def pairs_of_whole_table(self) -> list[Fit]:
        """Return the pairs of mistakes that the stations show together."""
        if self.size < _STATIONS_FOR_A_PAIR:
            return []
        everywhere = np.ones(self.size, dtype=bool)
        fits = (self.fit(pair, everywhere) for pair in self._pairs() if self._is_near(pair).all())
        return list(filter(self.is_shown_by_table, fits))

    def pairs_separated_by_a_step(self, among: Mask) -> list[Fit]:
        """Return the pairs whose first mistake is shown by a step that comes before the second."""
        if len(self.submission.values) == 1:
            return []
        rows = np.flatnonzero(among)
        submission = self.submission.only(rows)
        reach_without = submission.reach((), _WITH_HIDDEN_DIGITS)
        fits: dict[frozenset[Mistake], Fit] = {}
        for first in self.effects:
            is_shown = np.zeros(self.size, dtype=bool)
            reach = submission.reach((first,), _WITH_HIDDEN_DIGITS)
            is_shown[rows] = (reach > reach_without) & (reach < len(submission.values))
            for second in filter(first.can_go_with, self.effects):
                pair = frozenset((first, second))
                if is_shown.any() and pair not in fits:
                    fit = self.fit((first, second), is_shown)
                    if fit.rows.any():
                        fits[pair] = fit
        return list(fits.values())
