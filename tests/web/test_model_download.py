"""The download of a model's grid, which the maintainer must allow."""

import asyncio
import re
from pathlib import Path

import httpx
import pytest
from pyproj import Transformer

from registry.web import model_download
from registry.web.app import create
from registry.web.settings import Settings
from tests.grids import tags_of
from tests.helpers import QUASIGEOID, plane, write
from tests.web.history import Visitor, words


def visitor(ihrf, *allowed):
    """Return a function that asks for a model's grid."""
    transport = httpx.ASGITransport(create(ihrf.location, settings=Settings(downloadable_models=allowed)))

    async def ask(name):
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.get(f"/models/{name}/grid.tif")

    return lambda name: asyncio.run(ask(name))


def test_it_is_the_file_of_the_command_and_follows_the_registry(ihrf):
    ihrf(f"model add 'A/ñ' {QUASIGEOID}", plane("m.gtx"))
    ihrf(f"model add SECRET {QUASIGEOID} m.gtx")
    assert visitor(ihrf)("SECRET").status_code == 404
    get = visitor(ihrf, "a/Ñ", "absent")
    assert [get(name).status_code for name in ("SECRET", "absent", "A%2Fñ@2")] == [404] * 3
    first = get("A%2Fñ")
    ihrf("model export A/ñ a.tif")
    assert first.content == Path("a.tif").read_bytes()
    assert first.headers["content-disposition"] == 'attachment; filename="A__-v1-IHRS.tif"'

    ihrf(f"model add 'A/ñ' {QUASIGEOID}", plane("m.gtx", level=16))
    tags = tags_of(write("b.tif", get("A%2Fñ").content))
    assert (tags["IHRF_MODEL_VERSION"], tags["IHRF_REGISTRY_DIGEST"]) == ("2", ihrf.digest())
    assert get("A%2Fñ@1").status_code == 404
    only_second = visitor(ihrf, "A/ñ@2")
    ihrf("model withdraw A/ñ --note wrong")
    assert [only_second(name).status_code for name in ("A%2Fñ", "A%2Fñ@2")] == [404] * 2


@pytest.mark.slow
def test_it_is_built_once_and_only_within_the_limit(ihrf, monkeypatch):
    ihrf.load_guide()
    ihrf(f"model add M {QUASIGEOID}", plane("m.gtx"))
    ihrf(f"model add LARGE {QUASIGEOID}", plane("large.gtx", rows=10))
    built, build_grid = [], model_download.build_grid
    monkeypatch.setattr(model_download, "build_grid", lambda *given: built.append(1) or build_grid(*given))
    monkeypatch.setattr(model_download, "MOST_NODES", 81)
    get = visitor(ihrf, "M", "LARGE", "Q")
    assert [get(name).status_code for name in ("M", "m", "M@1", "LARGE", "Q")] == [200, 200, 200, 422, 422]
    assert len(built) == 1
    assert "over 81 nodes" in get("LARGE").text


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "height_type"), [("quasigeoid", "normal"), ("geoid", "orthometric")])
def test_the_pipeline_on_the_page_gives_the_heights_that_the_page_names(ihrf, kind, height_type):
    ihrf("station add A --lat -32.5 --lon -56.5 --h 100")
    ihrf("gravity add A --gravity 979500 --kind relative")
    ihrf(f"model add {kind} --kind {kind} --tide-system zero-tide --zero-degree gm", plane("m.gtx"))
    web = Visitor(ihrf.location, downloadable_models=[kind])
    page, file = words(web.get("/models").text), web.get(f"/models/{kind}/grid.tif")
    assert f"(GRS80, tide-free) to IHRS heights ({height_type}, mean-tide)" in page
    write(file.headers["content-disposition"].split('"')[1], file.content)
    pipeline = re.search(r"\+proj=pipeline.*xy_out=deg", page)[0]
    expected = ihrf.one(f"compute --model {kind} --method rigorous")[f"{height_type}_height"]
    assert Transformer.from_pipeline(pipeline).transform(-56.5, -32.5, 100)[2] == pytest.approx(expected, abs=0.002)
