"""The tables of gravity surveys, and the link from a combined model to the files of surveys that went into it."""

from sqlalchemy import Double, Index, Integer, LargeBinary, Text, UniqueConstraint

from registry.db.declaring import fact, link, required

survey = fact("survey", link("entry_id", "entry"), *required(Text, "name"), UniqueConstraint("name"))
"""Holds each survey's name."""

survey_file = fact(
    "survey_file",
    link("entry_id", "entry"),
    link("survey_id", "survey"),
    link("source_id", "source"),
    *required(Integer, "point_count"),
    *required(Double, "south", "north", "west", "east"),
    *required(Text, "details"),
    Index(None, "survey_id"),
)
"""Holds each table that was imported into a survey. ``details`` has, as JSON, its conventions and provenance."""

survey_block = fact(
    "survey_block",
    link("file_id", "survey_file"),
    *required(LargeBinary, "payload"),
    Index(None, "file_id"),
)
"""Holds a file's points in compressed parts. docs/schema.md gives their format."""

survey_withdrawal = fact(
    "survey_withdrawal", link("entry_id", "entry"), link("file_id", "survey_file"), UniqueConstraint("file_id")
)
"""Holds each withdrawal of a survey's file. The reason is the note of its entry."""

model_survey = fact("model_survey", link("model_id", "model"), link("file_id", "survey_file"), Index(None, "model_id"))
"""Holds each file of a survey that went into a combined model."""
