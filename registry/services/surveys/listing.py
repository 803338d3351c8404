"""Lists the surveys, file by file."""

from collections.abc import Iterator, Sequence

import numpy as np

from registry.db.ledger import Reader
from registry.formats.gravity.survey_table import VALUE_FIELDS
from registry.messages import abbreviate_list
from registry.records.surveys import SurveyFile
from registry.services.sources import provenance_of
from registry.services.surveys.lookup import StoredFile, require_survey, stored_files


def list_surveys(reader: Reader, names: Sequence[str], *, with_withdrawn: bool) -> Iterator[SurveyFile]:
    """Yield the files of the surveys that are named, or of all, survey by survey."""
    named = {file.id for name in names for file in require_survey(reader, name)}
    for file in sorted(stored_files(reader).values(), key=lambda file: (file.survey.casefold(), file.id)):
        if (file.id in named or not names) and (with_withdrawn or not file.withdrawal):
            yield _record_of(reader, file)


def _record_of(reader: Reader, file: StoredFile) -> SurveyFile:
    row, counts = file.row, file.details["counts"]
    entry = provenance_of(reader, {"entry_id": np.array([row.entry_id])})
    physical = "orthometric" if file.details["orthometric"] else "physical"
    points_by_height = {physical: row.point_count - counts["ellipsoidal"], "ellipsoidal": counts["ellipsoidal"]}

    def texts_of(name: str) -> str | None:
        texts = file.details["provenance"].get(name)
        return abbreviate_list(texts["first"], texts["count"]) if texts and texts["count"] else None

    return SurveyFile(
        survey=file.survey,
        file_id=file.id,
        file=file.name,
        points=row.point_count,
        south=row.south,
        north=row.north,
        west=row.west,
        east=row.east,
        values=", ".join(name for name in VALUE_FIELDS if counts[name]),
        heights=", ".join(kind for kind, count in points_by_height.items() if count),
        gravity_points=counts["gravity"],
        anomaly_points=counts["free_air_anomaly"],
        disturbance_points=counts["disturbance"],
        ellipsoidal_points=counts["ellipsoidal"],
        points_with_sigma=counts["sigma"],
        atmosphere=file.details["atmosphere"],
        sources=texts_of("source"),
        agency=texts_of("agency"),
        date=texts_of("date"),
        instrument=texts_of("instrument"),
        gravity_datum=texts_of("gravity_datum"),
        sha256=file.sha256,
        recorded_at=entry.recorded_at,
        recorded_by=entry.recorded_by,
        note=entry.note,
        withdrawn=file.withdrawal is not None,
        withdrawn_at=file.withdrawal.at if file.withdrawal else None,
        withdrawn_because=file.withdrawal.reason if file.withdrawal else None,
    )
