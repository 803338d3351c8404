"""The tables of gravity surveys."""

import sqlalchemy as sa

from registry.db.declaring import required
from registry.db.migrating import create_table
from registry.db.types import Id

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    create_table(
        "survey", *required(Id, "entry_id"), *required(sa.Text, "name"), links={"entry_id": "entry"}, unique=["name"]
    )
    create_table(
        "survey_file",
        *required(Id, "entry_id", "survey_id", "source_id"),
        *required(sa.Integer, "point_count"),
        *required(sa.Double, "south", "north", "west", "east"),
        *required(sa.Text, "details"),
        links={"entry_id": "entry", "survey_id": "survey", "source_id": "source"},
        index=["survey_id"],
    )
    create_table(
        "survey_block",
        *required(Id, "file_id"),
        *required(sa.LargeBinary, "payload"),
        links={"file_id": "survey_file"},
        index=["file_id"],
    )
    create_table(
        "survey_withdrawal",
        *required(Id, "entry_id", "file_id"),
        links={"entry_id": "entry", "file_id": "survey_file"},
        unique=["file_id"],
    )
    create_table(
        "model_survey",
        *required(Id, "model_id", "file_id"),
        links={"model_id": "model", "file_id": "survey_file"},
        index=["model_id"],
    )
