"""The calculator's page. Its form is sent as a query, so a calculation can be kept as a link."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from registry.errors import InputError, RegistryError, UnavailableError
from registry.records.gravity import GravityObservation
from registry.records.models import StoredModel
from registry.records.trails import CalculatedModelPoint, CalculatedPoint
from registry.services.computing.point_calculation import (
    calculate_with_model,
    calculate_with_own_values,
    parse_typed_point,
)
from registry.services.computing.run_options import RunOptions
from registry.services.models.declarations import Declaration
from registry.services.models.listing import list_models
from registry.terms import EllipsoidName, Method, ModelKind, TideSystem, ZeroDegree, term
from registry.times import parse_epoch
from registry.web import limits
from registry.web.rendering import page
from registry.web.site import Served, Site

router = APIRouter(include_in_schema=False)

_POINT = ("latitude", "longitude", "h", "sigma_h", "gravity", "terrain_correction")
_OWN = ("value", "sigma_model")
_WORDS = {"kind": ModelKind, "tide_system": TideSystem, "zero_degree": ZeroDegree, "ellipsoid": EllipsoidName}
_FIELDS = (*_POINT, *_OWN, *_WORDS, "gm", "w0", "model", "epoch", "method", "position_tide_system")
_LABELLED = {**StoredModel.fields(), **GravityObservation.fields(), **CalculatedModelPoint.fields()}
"""The fields whose labels the form uses."""


def _number(form: dict[str, str], name: str) -> float | None:
    try:
        return float(form[name].replace(",", ".").replace(" ", "")) if form[name] else None
    except ValueError:
        raise InputError(f"{name} {form[name]!r} is not a number.") from None


def _calculated(site: Site, form: dict[str, str]) -> CalculatedPoint:
    """Calculate the point of a form, with a stored model or with the form's own value."""
    typed_fields = _POINT if form["model"] else (*_POINT, *_OWN)
    given = parse_typed_point({name: form[name] for name in typed_fields})
    epoch = parse_epoch(form["epoch"]) if form["epoch"] else None
    options = RunOptions(term(Method, form["method"] or Method.GUIDE06, "method"), epoch=epoch)
    positions = term(TideSystem, form["position_tide_system"] or TideSystem.TIDE_FREE, "tide system")
    if form["model"]:
        with site.reading() as reader:
            return calculate_with_model(reader, form["model"], given, options, positions)[0]
    words: dict[str, Any] = {name: term(choices, form[name], name) for name, choices in _WORDS.items() if form[name]}
    declared = Declaration(**words, gm=_number(form, "gm"), w0=_number(form, "w0"))
    return calculate_with_own_values(given, declared, options, positions)[0]


def _missing_conventions(form: dict[str, str]) -> list[str]:
    """Return the empty fields that a value of the user's own cannot do without."""
    if form["model"]:
        return []
    needed = ["value", "kind", "tide_system", "zero_degree"]
    if form["zero_degree"] == ZeroDegree.NONE:
        needed.append("gm")
    return [name for name in needed if not form[name]]


def _offered(site: Site) -> list[StoredModel]:
    """Return the models in force that have a value at any point and give IHRF values."""
    with site.reading() as reader:
        return [row for row in list_models(reader) if row.layout != "points" and not (row.hybrid or row.withdrawn)]


@router.get("/calculator")
async def calculator(request: Request, site: Served) -> Response:
    """Show the calculator's form and, if the form was sent, its result or what is wrong with it."""
    form = {name: request.query_params.get(name, "").strip()[: limits.TEXT_LENGTH] for name in _FIELDS}
    is_sent = "h" in request.query_params
    missing = _missing_conventions(form) if is_sent else []
    result = None
    problems = []
    try:
        if is_sent and not missing:
            work = partial(_calculated, site, form)
            result = await (site.computing.run(work) if form["model"] else run_in_threadpool(work))
    except UnavailableError:
        raise
    except RegistryError as error:
        problems = str(error).splitlines()
    offered = await run_in_threadpool(_offered, site)
    return page(
        request,
        "calculator.html",
        form=form,
        fields=_LABELLED,
        models=offered,
        result=result,
        problems=problems,
        missing=missing,
    )
