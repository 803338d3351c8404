"""A stored levelling adjustment as records, in words and step by step."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_file, levelling_line, levelling_observation, levelling_value
from registry.errors import RegistryError
from registry.geodesy.adjustment import levelling
from registry.geodesy.adjustment.levelling import LINE_STEPS, POINT_STEPS
from registry.geodesy.arrays import unset
from registry.geodesy.heights import GAMMA_45
from registry.geodesy.trail import Step
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, rows_of, take_rows
from registry.records.common import Provenance
from registry.records.levelling import AdjustedPoint, LevellingObservation, LoopMisclosure
from registry.records.trails import ObservationStep
from registry.services.adjustments.stored import Adjustment, adjustment_summary, fit_in_words, stale_remarks
from registry.services.gravity.listing import gravity_records
from registry.services.levelling.equations import line_ends
from registry.services.levelling.networks import point_codes
from registry.services.results.explanation import Explanation, gravity_source, origin_in_words, step_record
from registry.services.results.staleness import results_with_staleness
from registry.services.sources import provenance_columns
from registry.terms import Control

log = get_logger(__name__)

_MOST_NAMED = 12  # of a loop's points; a longer one is named by its junctions
_VALUES = ("value", "sigma", "c_zero_tide", "normal_height", "orthometric_height", "latitude", "longitude")


def _labels(found: Adjustment) -> dict[str, str]:
    is_plain = found.request.settings["heights_only"]
    return {"quantity": "plain height" if is_plain else "geopotential number", "unit": "m" if is_plain else "m²/s²"}


def adjusted_points(reader: Reader, found: Adjustment) -> Iterator[AdjustedPoint]:
    is_plain = found.request.settings["heights_only"]
    common = {
        **_labels(found),
        "heights_only": is_plain,
        "network": found.request.subject,
        "epoch": found.request.options.epoch,
    }
    common |= vars(adjustment_summary(reader, found))
    for ids in bulk.chunks(found.stored(reader, levelling_value, "id")["id"]):
        rows = reader.by_id(levelling_value, ids)
        columns = {key: rows[key] for key in ("point", *_VALUES, "stated_sigma", "role", "tide_system")}
        columns["sigma_m"] = rows["sigma"] / (1 if is_plain else np.nan_to_num(rows["gravity"], nan=GAMMA_45))
        yield from AdjustedPoint.from_columns(columns | common)


def _lines(reader: Reader, ids: Ids) -> Columns:
    """Observations, with their lines and where those come from."""
    rows = reader.by_id(levelling_observation, ids)
    lines = reader.by_id(
        levelling_line,
        rows["line_id"],
        "from_point",
        "to_point",
        "length",
        "epoch",
        "tide_system",
        "source_line",
        "file_id",
    )
    return (
        lines
        | provenance_columns(reader, reader.by_id(levelling_file, lines["file_id"], "entry_id", "source_id"))
        | rows
    )


def levelling_residuals(reader: Reader, found: Adjustment) -> Iterator[LevellingObservation]:
    """Every line with all its steps, and then every weighted point, which has no ``from``."""
    common, keys = {"unit": _labels(found)["unit"], "run": found.id}, [step.key for step in LINE_STEPS]
    for ids in bulk.chunks(found.stored(reader, levelling_observation, "id")["id"]):
        rows = _lines(reader, ids)
        columns = {
            "from_point": rows["from_point"],
            "to_point": rows["to_point"],
            **{key: rows[key] for key in ("length", "epoch", *keys)},
        }
        columns |= {
            "outlier": found.is_outlier(rows["standardised"]),
            "excluded": rows["excluded"],
            "source": rows["source"],
        }
        yield from LevellingObservation.from_columns(columns | common | {"source_line": rows["source_line"]})
    points = found.stored(reader, levelling_value, "id", "given_sigma")
    for row in rows_of(reader.by_id(levelling_value, points["id"][points["given_sigma"] > 0])):
        own = {key: row[key] for key in ("residual", "redundancy", "standardised")}
        own |= {
            "difference": row["given"],
            "d_tide": row["given_tide"],
            "reduced": row["given"] + (row["given_tide"] or 0),
        }
        own |= {
            "to_point": row["point"],
            "sigma": row["given_sigma"],
            "outlier": bool(found.is_outlier(row["standardised"] or 0)),
        }
        own |= {"excluded": False, "source": row["role"], "source_line": None}
        values: dict[str, Any] = dict.fromkeys(columns) | own | common
        yield LevellingObservation(**values)


def loop_misclosures(reader: Reader, found: Adjustment) -> Iterator[LoopMisclosure]:
    """Of independent loops, before the adjustment. A loop's sigma leaves out any correlation between its lines."""
    from registry.geodesy.adjustment.loops import loops_of

    rows = found.stored(reader, levelling_observation, "line_id", "excluded", "reduced", "height_difference", "sigma")
    rows = take_rows(rows, ~rows["excluded"])
    lines = reader.by_id(levelling_line, rows["line_id"], "from_point", "to_point", "length")
    codes, unit = point_codes(lines), _labels(found)["unit"]
    start, end = line_ends(lines, codes)
    for number, loop in enumerate(loops_of(start, end, rows["sigma"] ** 2), 1):
        misclosure, sigma = loop.signs @ rows["reduced"][loop.lines], np.linalg.norm(rows["sigma"][loop.lines])
        passed = np.where(loop.signs > 0, start[loop.lines], end[loop.lines])
        measures = {
            "length": lines["length"][loop.lines].sum(),
            **{"misclosure": misclosure, "sigma": sigma, "standardised": misclosure / sigma},
            "raw_misclosure": loop.signs @ rows["height_difference"][loop.lines],
        }
        known = {key: None if np.isnan(value) else float(value) for key, value in measures.items()}
        yield LoopMisclosure(
            loop=number,
            through=" ".join(codes[passed if len(passed) <= _MOST_NAMED else loop.junctions]),
            lines=len(loop.lines),
            **known,
            unit=unit,
            run=found.id,
        )


def _remarks(found: Adjustment, tide_system: str | None, converted: bool) -> Iterator[str]:
    if found.request.settings["heights_only"]:
        yield "Heights only: the values are plain heights in metres, with no gravity and no tide correction."
    elif converted:
        yield "The values are mean-tide geopotential numbers in m²/s², adjusted in zero-tide."
    else:
        yield f"Some points have no latitude, so the values are geopotential numbers in m²/s² that stay {tide_system}."
    if (scale := found.row.sigma_scale) != 1:
        yield f"The sigmas are a posteriori: the stated ones times {scale:.3g}. See --a-priori."


def log_levelling_summary(reader: Reader, found: Adjustment) -> None:
    points = found.stored(reader, levelling_value, "point", "role", "tide_system", "w_t0", "standardised", "result_id")
    rows = found.stored(reader, levelling_observation, "id", "standardised", "excluded")
    roles = points["role"][~unset(points["role"])].tolist()
    datum = ", ".join(f"{roles.count(role):,} {role}" for role in Control if role in roles)
    sizes = (
        f"{count_of(int(np.sum(~rows['excluded'])), 'line')} and {count_of(len(points['point']), 'point')} ({datum})"
    )
    log.info(f"{found}: {sizes}. {fit_in_words(found)}")
    for remark in _remarks(found, points["tide_system"][0], bool(np.isfinite(points["w_t0"][0]))):
        log.info(remark)
    if loops := list(loop_misclosures(reader, found)):
        worst = max(loops, key=lambda loop: abs(loop.standardised or 0.0))
        log.info(
            f"Of {count_of(len(loops), 'loop')}, the worst misses by {worst.misclosure:+z.4f} {worst.unit},"
            f" or {abs(worst.standardised or 0.0):.1f} sigmas."
            f" See: ihrf levelling loops {found.request.subject}"
        )
    tied = points["result_id"] > 0
    if (stale := ~unset(results_with_staleness(reader, points["result_id"][tied])["stale_because"])).any():
        log.warning(
            f"The IHRF results of {abbreviate_list(points['point'][tied][stale].tolist())} are stale. See: ihrf recompute"  # noqa: E501
        )

    outliers = np.flatnonzero(found.is_outlier(rows["standardised"]))
    worst_lines = _lines(
        reader, rows["id"][outliers[np.argsort(-np.abs(rows["standardised"][outliers]), kind="stable")][:8]]
    )
    doubted = points["point"][found.is_outlier(points["standardised"])].tolist()
    if count := len(outliers) + len(doubted):
        names = doubted + [f"{a}:{b}" for a, b in zip(worst_lines["from_point"], worst_lines["to_point"], strict=True)]
        log.warning(
            f"{count_of(count, 'outlier')}: {abbreviate_list(names, count)}. They stay in, unless you adjust again without them."  # noqa: E501
            f" See: ihrf levelling residuals {found.request.subject} --outliers"
        )


def explain_levelled_point(reader: Reader, found: Adjustment, name: str) -> list[Explanation]:
    """The point, and then each line that starts or ends at it."""
    code = name.strip().upper()
    points = found.stored(reader, levelling_value, "id", "point")
    if not len(ids := points["id"][points["point"] == code]):
        raise RegistryError(f"{name} is no point of run {found.id}.")

    def steps(declared: tuple[Step, ...], record: Mapping[str, Any], title: str) -> list[ObservationStep]:
        declared = levelling.in_metres(declared) if found.request.settings["heights_only"] else declared
        return [
            ObservationStep(**vars(step_record(step, record[step.key])), observation=title)
            for step in declared
            if record[step.key] is not None
        ]

    point, sources = next(rows_of(reader.by_id(levelling_value, ids))), {}
    if point["gravity_id"]:
        sources["gravity"] = gravity_source(next(gravity_records(reader, np.array([point["gravity_id"]]))), False)
    if point["role"] == Control.IHRF:
        result = reader.by_id(tables.result, np.array([point["result_id"]]), "run_id", "version")
        sources["datum"] = f"its IHRF result, version {result['version'][0]}, of run {result['run_id'][0]}"
    elif point["role"]:
        given_in = ", ".join(found.request.settings["datum_files"]) or (
            "the options" if found.request.settings["datum"] else "the network's files"
        )
        sources["datum"] = f"{point['role']}, from {given_in}"
    remarks = [
        *_remarks(found, point["tide_system"], point["w_t0"] is not None),
        *stale_remarks(reader, found),
    ]
    explained = [Explanation(f"{found}: point {code}", steps(POINT_STEPS, point, f"point {code}"), sources, remarks)]

    rows = found.stored(reader, levelling_observation, "id", "line_id")
    ends = reader.by_id(levelling_line, rows["line_id"], "from_point", "to_point")
    for line in rows_of(_lines(reader, rows["id"][(ends["from_point"] == code) | (ends["to_point"] == code)])):
        title = f"line {line['from_point']}:{line['to_point']}"
        stated = [
            line["tide_system"],
            line["epoch"] and f"epoch {line['epoch']:.6g}",
            origin_in_words(Provenance(**{key: line[key] for key in Provenance.fields()})),
        ]
        remarks = ["It is excluded."] * line["excluded"] + ["It is an outlier."] * bool(
            found.is_outlier(line["standardised"] or 0)
        )
        explained.append(
            Explanation(
                f"Its {title}", steps(LINE_STEPS, line, title), {"line": "; ".join(filter(None, stated))}, remarks
            )
        )
    return explained
