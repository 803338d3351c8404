"""Words what ``crosscheck`` finds: the causes, the remarks on what a table cannot show, and the summary."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.mistakes import Mistake
from registry.geodesy.retracing import HEIGHT_KEYS, Submission
from registry.messages import abbreviate_list, count_of
from registry.records.crosscheck import Crosscheck
from registry.terms import ModelKind

CAUSES = {
    "rounding": "Mere rounding.",
    "second_order_term": "Only rounding and the second-order term of mean normal gravity, which the method rigorous"
    " keeps and guide06 leaves out.",
    "coarse_rounding": "Rounding: a step was carried on with fewer digits than Guide 06 asks for.",
}
"""These are the causes that are no mistake in a formula, by their keys."""

UNKNOWN = "No known mistake fits."
WITHHELD = "No known mistake fits. One comes near, but an arbitrary error could come as near by chance."

_OPPOSITE_SIGN = "The zero-degree term is printed with the opposite sign and subtracted, as in the guide's tables."
_TIDES_UNSEEN = "At this latitude and with these digits, a mistake in a tide step could be too small to show."
_NO_FINAL_VALUE = "There is no c_ihrf, so the last steps are not checked."
_NO_TERRAIN = "There is no terrain correction, so 0 is used. If they applied one, add it to the table."


def describe_mistakes(fitting: Sequence[tuple[Mistake, ...]], *, could_be_chance: bool) -> tuple[str, str]:
    """Return the key and the sentences for the mistakes, or pairs of them, that fit one station equally."""
    key = ",".join("+".join(mistake.name for mistake in mistakes) for mistakes in fitting)
    clauses = [", and also ".join(mistake.description for mistake in mistakes) for mistakes in fitting]
    if len(clauses) > 1:
        text = f"Several mistakes fit equally: {'; or '.join(clauses)}."
    else:
        text = f"{'Perhaps' if could_be_chance else 'Most likely'} {clauses[0]}."
    if could_be_chance:
        text += " With so few digits the fit could be chance: ask for more steps or more stations."
    return key, text


def remarks(submission: Submission, ours: Mapping[str, Array], agrees: Mask, is_unknown: Mask) -> Labels:
    """Return what else a reader should know about each station, or None."""
    none_given = np.full(len(agrees), np.nan)
    has_final_value = np.isfinite([submission.values.get(key, none_given) for key in ("c_ihrf", *HEIGHT_KEYS)]).any(0)
    tolerances = {key: submission.half_digit[key] + submission.slack[key] for key in submission.values}
    tolerance = np.abs(submission.at_result(tolerances, ours["mean_gravity"]))
    tide_steps = np.abs([ours["w_t0"], np.where(ours["dw_itrf"] == 0, np.inf, ours["dw_itrf"])])
    is_geoid = submission.calculation.conventions.kind is ModelKind.GEOID
    rows_of_sentence = {
        _OPPOSITE_SIGN: agrees & (submission.values.get("zero_degree", none_given) * ours["zero_degree"] < 0),
        _TIDES_UNSEEN: agrees & has_final_value & (tide_steps.min(axis=0) <= 2 * tolerance),
        _NO_FINAL_VALUE: ~has_final_value,
        _NO_TERRAIN: is_unknown & is_geoid & np.isnan(ours["terrain_correction"]),
    }
    texts: Labels = np.full(len(agrees), None, dtype=object)
    for sentence, rows in rows_of_sentence.items():
        is_first = is_unset(texts)
        texts[rows & ~is_first] += f" {sentence}"
        texts[rows & is_first] = sentence
    return texts


def explanations(findings: Sequence[Crosscheck]) -> list[str]:
    """Return each cause and each remark once, after the stations that it holds for."""
    stations_of_text: defaultdict[str, list[str]] = defaultdict(list)
    for finding in findings:
        if finding.cause:
            stations_of_text[finding.cause].append(finding.station)
    for finding in findings:
        if finding.remark:
            stations_of_text[finding.remark].append(finding.station)
    return [f"{abbreviate_list(stations)}: {text}" for text, stations in stations_of_text.items()]


def summary(findings: Sequence[Crosscheck]) -> str:
    """Return one line that says how many stations agree, and how far the others are off."""
    differing = [finding for finding in findings if not finding.agrees]
    checked = f"{count_of(len(findings), 'station')} checked"
    if not differing:
        return f"{checked}: all in agreement."
    largest = max(abs(finding.difference_metres) for finding in differing)
    unknown = sum(finding.cause_key == "unknown" for finding in differing)
    return (
        f"{checked}: {len(findings) - len(differing):,} in agreement, {len(differing) - unknown:,} with a cause named,"
        f" {unknown:,} with no known cause. The largest difference is {largest:.3f} m."
    )
