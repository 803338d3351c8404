"""Imports tables into a gravity survey."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from registry import progress
from registry.db.ledger import Writer
from registry.db.survey_tables import survey, survey_block, survey_file
from registry.errors import RegistryError, gathered
from registry.formats.gravity import potsdam
from registry.formats.gravity.survey_table import (
    POTSDAM_ADVICE,
    PROVENANCE,
    VALUE_FIELDS,
    SurveyRows,
    ValueKind,
    read_survey,
)
from registry.formats.tables.table import ReadOptions
from registry.formats.text.cleaning import clean_text
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array
from registry.messages import count_of, expect_use, get_logger, note_use
from registry.records.columns import Columns, take_rows
from registry.services.sources import Source, log_how_file_was_read, option_for
from registry.services.surveys import blocks
from registry.services.surveys.admission import admit_rows
from registry.services.surveys.lookup import files_of_survey, stored_files
from registry.terms import Atmosphere

log = get_logger(__name__)

_LONGEST_NAME = 64
_WHAT_WAS_IMPORTED = ("points_sha256", "atmosphere", "orthometric", "provenance")
_LABELS_LISTED = 20
"""A file's details list this many of the texts in each column of provenance. Its blocks have them all."""


@dataclass(frozen=True)
class SurveyDeclaration:
    """Holds what the user says about all tables of one import."""

    atmosphere: Atmosphere | None = None
    orthometric: bool = False
    provenance: Mapping[str, str | None] = field(default_factory=dict)
    """This gives a text for the empty cells of some of the ``PROVENANCE``."""


def import_tables(
    writer: Writer, name: str, paths: Sequence[Path], declared: SurveyDeclaration, options: ReadOptions
) -> list[int]:
    """Add tables to a survey, which is made if it is new, and return the ids of the files that were added.

    A file that is in force in the survey is not added again.
    """
    cleaned = clean_text(name)
    if not cleaned or len(cleaned) > _LONGEST_NAME:
        raise RegistryError(f"A survey's name has 1 to {_LONGEST_NAME} characters.")
    if potsdam.names_potsdam(declared.provenance.get("gravity_datum") or ""):
        raise RegistryError(f"--gravity-datum names the Potsdam system. {POTSDAM_ADVICE}")
    reason = "observed gravity is taken as it was measured, and the registry adds the atmospheric correction"
    expect_use({"--atmosphere": declared.atmosphere}, reason)
    expect_use({"--orthometric": declared.orthometric}, "no point is placed by a physical height")
    file_ids = gathered(lambda path: _import_table(writer, cleaned, path, declared, options), paths)
    return [file_id for file_id in file_ids if file_id is not None]


def _import_table(
    writer: Writer, name: str, path: Path, declared: SurveyDeclaration, options: ReadOptions
) -> int | None:
    table = read_survey(path, options)
    if writer.dry_run:
        numbers = {key: values for key, values in table.rows.columns.items() if key not in table.labels}
        log_how_file_was_read(table.rows.origin, replace(table.rows, columns=numbers))
    table = _with_provenance(replace(table, rows=admit_rows(table.rows)), declared.provenance)
    columns = _stored_columns(table)
    details = _conventions(table, columns, declared) | _summary(table, columns)
    given = {"atmosphere": details["atmosphere"], "orthometric": details["orthometric"], **declared.provenance}
    source = Source(writer, path, given | asdict(options))
    details |= {"points_sha256": blocks.digest_of_numbers(columns), "sheet": options.sheet}
    if _is_repeat(writer, name, source, details):
        return None

    earlier = files_of_survey(writer, name)
    survey_id = earlier[0].row.survey_id if earlier else writer.add(survey, name=name)
    count = len(table.rows)
    west, east = _longitude_range(columns["longitude"])
    file_id = writer.add(
        survey_file,
        survey_id=survey_id,
        source_id=source.id,
        point_count=count,
        south=float(columns["latitude"].min()),
        north=float(columns["latitude"].max()),
        west=west,
        east=east,
        details=json.dumps(details, sort_keys=True),
    )
    with progress.task("Storing the points", count) as advance:
        for start in range(0, count, blocks.POINTS_IN_BLOCK):
            part = take_rows(columns, np.arange(start, min(start + blocks.POINTS_IN_BLOCK, count)))
            writer.add(survey_block, file_id=file_id, payload=blocks.pack(blocks.Block(part, table.labels)))
            advance(len(part["line"]))
    log.info(f"{path.name}: {count_of(count, 'point')} for survey {stored_files(writer)[file_id].survey}.")
    return file_id


def _with_provenance(table: SurveyRows, provenance: Mapping[str, str | None]) -> SurveyRows:
    """Return the table with the options' texts in its empty cells. A cell that has another text is refused."""
    rows, labels = table.rows, dict(table.labels)
    for name, typed in provenance.items():
        text = clean_text(typed or "")
        if not text:
            continue
        codes = rows.columns.setdefault(name, np.zeros(len(rows), dtype=np.int32))
        own = labels.get(name, [""])
        differs = np.array([bool(label) and fold(label) != fold(text) for label in own])[codes]
        if differs.any():
            cause = f"the file says {name} {own[codes[differs][0]]}, and {option_for(name)} says {text}."
            raise rows.origin.refuse(rows.lines[differs][0], cause)
        labels[name] = [label or text for label in own]
    return replace(table, labels=labels)


def _stored_columns(table: SurveyRows) -> Columns:
    rows = table.rows
    values = [rows.numbers(name) for name in VALUE_FIELDS]
    has_kind = [np.isfinite(column) for column in values]
    return {
        **{name: rows.columns[name] for name in ("latitude", "longitude", "height", "sigma", *table.labels)},
        "line": rows.lines,
        "h": rows.numbers("ellipsoidal_height"),
        "value": np.select(has_kind, values),
        "kind": np.select(has_kind, [np.uint8(kind) for kind in ValueKind]),
    }


def _conventions(table: SurveyRows, columns: Columns, declared: SurveyDeclaration) -> dict[str, Any]:
    """Return those of the user's declarations that concern this table. Anomalies without one are refused."""
    has_anomalies = bool((columns["kind"] != ValueKind.GRAVITY).any())
    if has_anomalies and declared.atmosphere is None:
        raise table.rows.origin.refuse(
            0,
            "say whether the anomalies have the atmospheric correction, which is 0.87 mGal at sea level. Add"
            " --atmosphere corrected or --atmosphere uncorrected.",
        )
    has_physical_heights = bool(np.isnan(columns["h"]).any())
    if has_anomalies:
        note_use("--atmosphere")
    if has_physical_heights:
        note_use("--orthometric")
    if has_anomalies and declared.atmosphere is Atmosphere.CORRECTED and (columns["kind"] == ValueKind.GRAVITY).any():
        log.warning(f"{table.rows.origin.at(0)}--atmosphere holds only for the rows that have no observed gravity.")
    if table.says_orthometric and has_physical_heights and not declared.orthometric:
        log.warning(
            f"{table.rows.origin.at(0)}the heights are headed as orthometric, and are taken as normal heights. If they"
            " were computed with observed gravity, add --orthometric. It matters by up to 0.5 mGal in high mountains."
        )
    return {
        "atmosphere": declared.atmosphere if has_anomalies else None,
        "orthometric": declared.orthometric and has_physical_heights,
    }


def _summary(table: SurveyRows, columns: Columns) -> dict[str, Any]:
    counts = {name: int((columns["kind"] == kind).sum()) for name, kind in zip(VALUE_FIELDS, ValueKind, strict=True)}
    counts["ellipsoidal"] = int(np.isfinite(columns["h"]).sum())
    counts["sigma"] = int(np.isfinite(columns["sigma"]).sum())
    provenance = {}
    for name in [name for name in PROVENANCE if name in table.labels]:
        texts = sorted({table.labels[name][code] for code in np.unique(columns[name]).tolist()} - {""})
        provenance[name] = {"count": len(texts), "first": texts[:_LABELS_LISTED]}
    return {"counts": counts, "provenance": provenance, "row_unit": table.rows.origin.unit}


def _is_repeat(writer: Writer, name: str, source: Source, details: dict[str, Any]) -> bool:
    """Return whether the survey has these points in force. It is refused if it has them with other declarations."""
    for file in files_of_survey(writer, name):
        is_same_table = (file.sha256, file.details["sheet"]) == (source.sha256, details["sheet"])
        if file.withdrawal or not (is_same_table or file.details["points_sha256"] == details["points_sha256"]):
            continue
        if any(file.details[key] != details[key] for key in _WHAT_WAS_IMPORTED):
            withdrawal = f"ihrf survey withdraw {shlex.quote(file.survey)} --file {file.id} --note REASON"
            raise RegistryError(
                f"Survey {file.survey} has {source.path} already, with other columns, conventions or provenance. To"
                f" replace it, first run: {withdrawal}"
            )
        log.info(f"{source.path} is in survey {file.survey} already, as {file.name}, and is left alone.")
        return True
    return False


def _longitude_range(longitude: Array) -> tuple[float, float]:
    """Return the western and the eastern edge. The eastern one is beyond 180° for points across that meridian."""
    turned = np.where(longitude < 0, longitude + 360, longitude)
    narrower = turned if np.ptp(turned) < np.ptp(longitude) - 1e-6 else longitude
    return float(narrower.min()), float(narrower.max())
