"""Compares someone's own results with the registry's, step by step, and words the findings. It needs no database."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from registry.errors import RegistryError
from registry.formats.heights.step_table import StepTable, read_steps
from registry.formats.tables.table import ReadOptions
from registry.geodesy.arrays import Array, Index, Labels, Mask, is_unset, without_negative_zero
from registry.geodesy.calculation import Calculation
from registry.geodesy.mistakes import Mistake
from registry.geodesy.retracing import (
    HEIGHT_KEYS,
    POTENTIAL_KEYS,
    RESULT_KEYS,
    Allowance,
    Arithmetic,
    Submission,
    arithmetics,
)
from registry.geodesy.steps import STEP_UNITS
from registry.messages import NAMES_SHOWN, abbreviate_list, get_logger, warn_of_unused
from registry.records.crosscheck import Crosscheck
from registry.services.computing.calculator import inputs_of_rows, reasons_for_missing_values, warn_of_skipped_rows
from registry.services.computing.crosscheck_wording import CAUSES, UNKNOWN, WITHHELD, describe_mistakes, remarks
from registry.services.computing.diagnosis import diagnose
from registry.services.models.declarations import Declaration
from registry.services.sources import log_how_file_was_read
from registry.terms import Method, TideSystem

log = get_logger(__name__)

_DECIMALS_KEPT = 6
"""Differences are rounded to this many decimals, which removes only the noise of binary arithmetic."""


def crosscheck_table(
    path: Path,
    declaration: Declaration,
    method: Method,
    positions: TideSystem | None,
    options: ReadOptions,
    dry_run: bool = False,
) -> list[Crosscheck]:
    """Return a finding for each row that has a result and can be computed, and warn of the other rows.

    The arguments are those of ``calculator.calculate_table``.
    """
    declaration = declaration.of_surface()
    warn_of_unused({"--sigma": declaration.sigma}, "sigmas are not compared")
    table = read_steps(path, declaration.conventions().kind, options)
    if dry_run:
        log_how_file_was_read(table.rows.origin, table.rows)
    inputs = inputs_of_rows(table.rows, declaration, method, positions)
    skip_reasons = reasons_for_missing_values(inputs)
    warn_of_skipped_rows(path, table.rows, skip_reasons)
    ours = inputs.trail()
    values = _comparable_values(table, ours, is_unset(skip_reasons))
    rows = _rows_with_a_result(table, values, is_unset(skip_reasons))

    other_value = table.rows.numbers("other_value")
    calculation = Calculation(inputs.points, inputs.model, inputs.conventions, inputs.gravity, other_value)
    submission = Submission.of(calculation, values, table.last_digit).only(rows)
    findings = _findings(submission, method, {key: column[rows] for key, column in ours.items()})
    return list(Crosscheck.from_columns(findings | {"station": table.rows.columns["station"][rows]}))


def _warn_of_rows(table: StepTable, which: Mask, problem: str) -> None:
    if which.any():
        names = table.rows.columns["station"][which][:NAMES_SHOWN].tolist()
        log.warning(f"{table.rows.origin.at(0)}{problem}: {abbreviate_list(names, int(which.sum()))}")


def _comparable_values(table: StepTable, ours: Mapping[str, Array], computed: Mask) -> dict[str, Array]:
    """Return their values, without those of a step that these inputs and conventions do not lead through."""
    values = {}
    for key, theirs in table.values.items():
        is_lacking = np.isnan(ours[key])
        problem = f"{key} is not checked, because it is not computed from these inputs and conventions"
        _warn_of_rows(table, computed & is_lacking & np.isfinite(theirs), problem)
        values[key] = np.where(is_lacking, np.nan, theirs)
    return values


def _gives_any(values: Mapping[str, Array], keys: Sequence[str]) -> Mask:
    return np.asarray(np.any([np.isfinite(column) & (key in keys) for key, column in values.items()], axis=0))


def _rows_with_a_result(table: StepTable, values: Mapping[str, Array], computed: Mask) -> Index:
    has_result = _gives_any(values, RESULT_KEYS)
    _warn_of_rows(table, computed & ~has_result, "skipped, with no result to check")
    if not (computed & has_result).any():
        raise RegistryError(f"{table.rows.origin.at(0)}no row can be checked.")
    return np.flatnonzero(computed & has_result)


def _without_heights_after_a_difference(submission: Submission) -> Submission:
    """Leave out the heights of a row whose potentials differ already: they say nothing more about the cause."""
    heights = [key for key in submission.values if key in HEIGHT_KEYS]
    if not heights:
        return submission
    reach = submission.reach((), [*arithmetics(Allowance.NONE), *arithmetics(Allowance.HIDDEN_DIGITS)])
    differs_before = _gives_any(submission.values, POTENTIAL_KEYS) & (reach < len(submission.values) - len(heights))
    left_out = {key: np.where(differs_before, np.nan, submission.values[key]) for key in heights}
    return replace(submission, values={**submission.values, **left_out})


def _findings(submission: Submission, method: Method, ours: Mapping[str, Array]) -> dict[str, Array | Labels | Mask]:
    """Return the fields of :class:`Crosscheck` as columns."""
    submission = _without_heights_after_a_difference(submission)
    arithmetic = Arithmetic(rounds=method is Method.GUIDE06, second_order=method is Method.RIGOROUS)
    cause_key, first_place, is_explained = _compare_without_mistakes(submission, arithmetic)
    agrees = is_explained & (cause_key != "coarse_rounding")
    cause: Labels = np.array([CAUSES.get(key) for key in cause_key], dtype=object)
    could_be_chance = np.zeros(len(cause), dtype=bool)

    rows = np.flatnonzero(~is_explained)
    if len(rows) > 0:
        diagnosis = diagnose(submission.only(rows), arithmetic)
        could_be_chance[rows] = diagnosis.could_be_chance
        cause_key[rows], cause[rows] = "unknown", UNKNOWN
        cause[rows[diagnosis.withheld]] = WITHHELD
        named: defaultdict[int, list[tuple[Mistake, ...]]] = defaultdict(list)
        for mistakes, where in diagnosis.named.items():
            for row in rows[where].tolist():
                named[row].append(mistakes)
        for row, fitting in named.items():
            cause_key[row], cause[row] = describe_mistakes(fitting, could_be_chance=could_be_chance[row])
            if _shows_wrong_sign(submission, ours, fitting, row):
                first_place[row] = min(first_place[row], list(submission.values).index("zero_degree"))

    changes = {key: theirs - ours[key] for key, theirs in submission.values.items()}
    difference = submission.at_result(changes, ours["mean_gravity"])
    return {
        "agrees": agrees,
        "difference": without_negative_zero(np.round(difference, _DECIMALS_KEPT)),
        "difference_metres": without_negative_zero(np.round(difference / ours["mean_gravity"], _DECIMALS_KEPT)),
        "cause": cause,
        "cause_key": cause_key,
        "could_be_chance": could_be_chance,
        "remark": remarks(submission, ours, agrees, cause_key == "unknown"),
        **_first_steps(submission, ours, first_place),
    }


def _compare_without_mistakes(submission: Submission, ours: Arithmetic) -> tuple[Labels, Index, Mask]:
    """Return each row's key of a cause, the place of its first step that differs, and whether it needs no mistake.

    In a row that needs a mistake, that step is the first that no rounding explains.
    """
    same_order, other_order = [ours.second_order], [not ours.second_order]
    explanations = [
        ("rounding", arithmetics(Allowance.NONE, same_order)),
        ("second_order_term", arithmetics(Allowance.NONE, other_order)),
        ("rounding", arithmetics(Allowance.HIDDEN_DIGITS, same_order)),
        ("second_order_term", arithmetics(Allowance.HIDDEN_DIGITS, other_order)),
        ("coarse_rounding", arithmetics(Allowance.FEWER_DIGITS)),
    ]
    all_steps = len(submission.values)
    first_to_differ = submission.reach((), [ours])
    furthest = first_to_differ.copy()
    cause_key: Labels = np.full(len(furthest), None, dtype=object)
    for key, tried in explanations:
        rows = np.flatnonzero(furthest < all_steps)
        furthest[rows] = np.maximum(furthest[rows], submission.only(rows).reach((), tried))
        cause_key[rows[furthest[rows] == all_steps]] = key
    is_explained = furthest == all_steps
    return cause_key, np.where(is_explained, first_to_differ, furthest), is_explained


def _shows_wrong_sign(
    submission: Submission, ours: Mapping[str, Array], fitting: Sequence[tuple[Mistake, ...]], row: int
) -> bool:
    """Return whether they print the zero-degree term with the opposite sign and, unlike the guide, add it so."""
    theirs = submission.values.get("zero_degree")
    if theirs is None or not theirs[row] * ours["zero_degree"][row] < 0:
        return False
    return all(any(mistake.factors.get("zero_degree") == -1 for mistake in mistakes) for mistakes in fitting)


def _first_steps(submission: Submission, ours: Mapping[str, Array], places: Index) -> dict[str, Array | Labels]:
    """Return the key, both values and the unit of the step at each row's place. A place past the last has none."""
    keys = list(submission.values)
    none = np.full(len(places), np.nan)
    rows = np.arange(len(places))
    return {
        "first_step": np.array([*keys, None], dtype=object)[places],
        "unit": np.array([*(STEP_UNITS[key] for key in keys), None], dtype=object)[places],
        "theirs": np.array([*submission.values.values(), none])[places, rows],
        "ours": np.array([*(ours[key] for key in keys), none])[places, rows],
    }
