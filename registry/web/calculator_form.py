"""The calculator's form, and what each of its three tasks does with it. ``calculator.py`` has the routes."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from registry.errors import InputError, RegistryError, UnavailableError
from registry.formats.tables.table import ReadOptions
from registry.messages import Message, collecting, get_logger
from registry.records.columns import split_names
from registry.records.datums import ConvertedHeight
from registry.records.trails import CalculatedPoint, CalculatedRow
from registry.services.computing import point_calculation, received_table
from registry.services.computing.calculator import calculate_table, checked_arrays
from registry.services.computing.run_options import RunOptions
from registry.services.datums import visitor_points
from registry.services.datums.conversion import Conversion, convert_own_points, find_conversion, flags_of_offsets
from registry.services.datums.conversion_points import points_of_table
from registry.services.models.declarations import Declaration
from registry.terms import (
    AngleForm,
    DecimalMark,
    EllipsoidName,
    HeightType,
    Method,
    ModelKind,
    TideSystem,
    ZeroDegree,
    term,
)
from registry.times import parse_epoch
from registry.web import limits
from registry.web.site import Site

log = get_logger(__name__)

IHRS = "IHRS"

_GRAVITY = ("gravity", "terrain_correction")
_POINT = ("latitude", "longitude", "h", "sigma_h", *_GRAVITY)
_HEIGHT = ("latitude", "longitude", "height", "sigma", *_GRAVITY)
_OWN = ("value", "sigma_model")
_WORDS = {"kind": ModelKind, "tide_system": TideSystem, "zero_degree": ZeroDegree, "ellipsoid": EllipsoidName}
_CHOICES = ("gm", "w0", "model", "epoch", "method", "position_tide_system", "source", "target", "height_type")
_FIELDS = (*_POINT, *_HEIGHT, *_OWN, *_WORDS, *_CHOICES, "columns", "decimal", "angles")


class Task(StrEnum):
    """Names what the calculator is asked to do."""

    NUMBER = "number"
    """From an ellipsoidal height to the IHRF geopotential number, as ``calc`` does."""
    GNSS = "gnss"
    """From an ellipsoidal height to a height in a national datum."""
    DATUM = "datum"
    """From a height in a datum or the IHRS to one in another, as ``datum convert`` does."""


@dataclass
class Form:
    """Holds what a visitor has typed. Every field is there, and one that was not sent is empty."""

    task: Task
    values: dict[str, str]
    table: str | None = None
    """This is the text of the table. It is None in the form for one point."""

    @classmethod
    def of(cls, task: Task, sent: Mapping[str, str], table: str | None = None) -> "Form":
        """Return the form with the fields that were sent."""
        return cls(task, {name: sent.get(name, "").strip()[: limits.TEXT_LENGTH] for name in _FIELDS}, table)

    def missing(self) -> list[str]:
        """Return the empty fields whose values are never guessed."""
        needed = {Task.NUMBER: [], Task.GNSS: ["target"], Task.DATUM: ["source", "target"]}[self.task]
        if self.task is Task.NUMBER and not self.values["model"]:
            needed = ["value"] if self.table is None else []
            needed += ["kind", "tide_system", "zero_degree"]
            if self.values["zero_degree"] == ZeroDegree.NONE:
                needed.append("gm")
        return [name for name in needed if not self.values[name]]

    def only(self, *names: str) -> dict[str, str]:
        """Return the texts of these fields."""
        return {name: self.values[name] for name in names}


@dataclass
class Answer:
    """Holds what came of a form: a point with its trail, or rows, or the problems. The messages go with any of them."""

    point: CalculatedPoint | None = None
    rows: Sequence[CalculatedRow] | Sequence[ConvertedHeight] = ()
    conversion: Conversion | None = None
    offset_flags: Collection[str] = ()
    """Every row has these flags from the offsets' stations. They say nothing about the visitor's points."""
    messages: list[Message] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def answer_form(site: Site, form: Form, upload: bytes = b"") -> Answer:
    """Do what a form asks. An uploaded file takes the place of the form's table."""
    answer = Answer()
    try:
        with collecting() as answer.messages:
            if upload:
                form.table = received_table.text_of_upload(upload)
            if not form.missing():
                table = nullcontext() if form.table is None else received_table.as_file(form.table, answer.messages)
                with table as path:
                    work = _calculate if form.task is Task.NUMBER else _convert
                    work(site, form, path, answer)
    except UnavailableError:
        raise
    except RegistryError as error:
        answer.problems = str(error).split("\n")
    return answer


def _calculate(site: Site, form: Form, path: Path | None, answer: Answer) -> None:
    values, model, positions = form.values, form.values["model"], _tide_system_of_positions(form)
    epoch = parse_epoch(values["epoch"]) if values["epoch"] and model else None
    options = RunOptions(term(Method, values["method"] or Method.GUIDE06, "method"), epoch=epoch)
    if path is None:
        answer.point = _calculated_point(site, form, options, positions or TideSystem.TIDE_FREE)
        return
    if model:
        with site.reading() as reader:
            rows = point_calculation.calculate_table_with_model(reader, model, path, options, positions, _reading(form))
            answer.rows = list(rows)
    else:
        own = _declaration(form)
        answer.rows = list(calculate_table(path, own, options.method, positions, _reading(form)))
        log.info(f"Computed with your own values: {own.kind}, {own.tide_system}, zero-degree term {own.zero_degree}.")
    log.info("The geopotential numbers and the heights are mean-tide.")


def _calculated_point(site: Site, form: Form, options: RunOptions, positions: TideSystem) -> CalculatedPoint:
    if model := form.values["model"]:
        given = point_calculation.parse_typed_point(form.only(*_POINT))
        with site.reading() as reader:
            return point_calculation.calculate_with_model(reader, model, given, options, positions)[0]
    given = point_calculation.parse_typed_point(form.only(*_POINT, *_OWN))
    return point_calculation.calculate_with_own_values(given, _declaration(form), options, positions)[0]


def _convert(site: Site, form: Form, path: Path | None, answer: Answer) -> None:
    names = (IHRS if form.task is Task.GNSS else form.values["source"], form.values["target"])
    stated_type = form.values["height_type"] if form.task is Task.DATUM else ""
    ihrs_type = term(HeightType, stated_type or HeightType.NORMAL, "height_type")
    with site.reading() as reader:
        conversion = find_conversion(reader, names, None, ihrs_type)
        if form.task is Task.GNSS:
            if path:
                rows = point_calculation.read_checked_points(path, _reading(form))
            else:
                rows, _shape = checked_arrays(point_calculation.parse_typed_point(form.only(*_POINT)))
            points = visitor_points.points_from_gnss(reader, conversion, rows, _tide_system_of_positions(form))
        elif path:
            points = points_of_table(reader, path, conversion.source, _reading(form))
        else:
            points = visitor_points.typed_height(form.only(*_HEIGHT), conversion)
        answer.rows, answer.conversion = list(convert_own_points(reader, conversion, points)), conversion
        answer.offset_flags = split_names(flags_of_offsets(reader, conversion))


def _tide_system_of_positions(form: Form) -> TideSystem | None:
    stated = form.values["position_tide_system"]
    return term(TideSystem, stated, "tide_system") if stated else None


def _reading(form: Form) -> ReadOptions:
    columns = [column for column in form.values["columns"].split(";") if column.strip()]
    decimal = term(DecimalMark, form.values["decimal"], "decimal") if form.values["decimal"] else None
    angles = term(AngleForm, form.values["angles"], "angles") if form.values["angles"] else None
    return ReadOptions(columns=columns, decimal=decimal, angles=angles, text_only=True)


def _declaration(form: Form) -> Declaration:
    """Return the conventions of the visitor's own values. A field that the page hides is sent too, and is left out."""
    values = form.values
    words: dict[str, Any] = {name: term(_WORDS[name], values[name], name) for name in _WORDS if values[name]}
    if words.get("ellipsoid") is EllipsoidName.GRS80:  # The form sends this unless another is chosen.
        del words["ellipsoid"]
    return Declaration(
        **words,
        gm=_number(form, "gm") if words["zero_degree"] is ZeroDegree.NONE else None,
        w0=_number(form, "w0") if words["zero_degree"] is ZeroDegree.FULL else None,
    )


def _number(form: Form, name: str) -> float | None:
    text = form.values[name]
    try:
        return float(text.replace(",", ".").replace(" ", "")) if text else None
    except ValueError:
        raise InputError(f"{name} {text!r} is not a number.") from None
