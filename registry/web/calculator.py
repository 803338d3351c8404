"""The calculator's page. One point is sent as a query, so it can be kept as a link, and a table is posted."""

from enum import StrEnum
from functools import partial
from typing import Any

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from registry.db.ledger import Reader
from registry.records.gravity import GravityObservation
from registry.records.models import StoredModel
from registry.records.trails import CalculatedModelPoint
from registry.services.computing import received_table
from registry.services.datums.visitor_points import convertible_datums
from registry.services.models.catalogue import Layout
from registry.services.models.listing import list_models
from registry.web import languages
from registry.web.calculator_download import TableFormat, table_file
from registry.web.calculator_form import Answer, Form, Task, answer_form
from registry.web.rendering import page
from registry.web.site import Served, Site

router = APIRouter(include_in_schema=False)

_LABELLED = {**StoredModel.fields(), **GravityObservation.fields(), **CalculatedModelPoint.fields()}
"""The fields whose labels the form uses."""
_MOST_FIELDS = 50


class Input(StrEnum):
    """Says whether the form is for one point or for a table."""

    POINT = "point"
    TABLE = "table"


@router.get("/calculator")
async def calculator(request: Request, site: Served, task: Task = Task.NUMBER, input: Input = Input.POINT) -> Response:
    """Show the calculator's form and, if one point was sent, its result or what is wrong with it."""
    form = Form.of(task, request.query_params, "" if input is Input.TABLE else None)
    answer = None
    if input is Input.POINT and ("height" if task is Task.DATUM else "h") in request.query_params:
        work = partial(answer_form, site, form)
        is_light = task is Task.NUMBER and not form.values["model"]
        answer = await (run_in_threadpool(work) if is_light else site.computing.run(work))
    return await run_in_threadpool(_page, request, site, form, answer)


@router.post("/calculator")
async def calculate_table(
    request: Request, site: Served, task: Task = Task.NUMBER, download: TableFormat | None = None
) -> Response:
    """Answer a pasted or uploaded table with the page, or with a file. Nothing is stored."""
    sent, upload = await _posted(request)
    form = Form.of(task, sent, sent.get("table", ""))

    def answered() -> Response:
        answer = answer_form(site, form, upload)
        if download and answer.rows:
            return table_file(form, answer, download, languages.of_request(request))
        return _page(request, site, form, answer, 200 if answer.rows or not download else 422)

    response = await site.computing.run(answered)
    response.headers["Cache-Control"] = "no-store"
    return response


async def _posted(request: Request) -> tuple[dict[str, str], bytes]:
    """Return the texts of a posted form, and the bytes of its file."""
    texts, upload = {}, b""
    try:
        async with request.form(max_files=1, max_fields=_MOST_FIELDS) as posted:
            for name, value in posted.items():
                if isinstance(value, str):
                    texts[name] = value.encode(errors="replace").decode()  # Half a character cannot be sent back.
                else:
                    upload = await value.read()
    except (ValueError, ClientDisconnect):
        raise HTTPException(400, "The form cannot be read.") from None
    return texts, upload


def _offered(reader: Reader, task: Task) -> dict[str, Any]:
    """Return the datums that have an offset, or the models in force that give an IHRF value at any point."""
    if task is Task.DATUM:
        return {"datums": convertible_datums(reader)}
    if task is Task.GNSS:
        datums = convertible_datums(reader)
        return {"datums": [datum for datum in datums if datum.model and datum.model.layout is not Layout.POINTS]}
    models = [row for row in list_models(reader) if row.layout not in (Layout.POINTS, Layout.TILES)]
    return {"models": [row for row in models if not (row.hybrid or row.withdrawn)]}


def _page(request: Request, site: Site, form: Form, answer: Answer | None, status: int = 200) -> Response:
    with site.reading() as reader:
        offered = _offered(reader, form.task)
    values = {"task": form.task, "form": form.values, "table": form.table, "missing": form.missing(), "answer": answer}
    return page(request, "calculator.html", status, **values, **offered, fields=_LABELLED, limits=received_table)
