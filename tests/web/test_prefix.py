"""Every address on the pages works under a path prefix."""

import hashlib
import html
import re
from types import SimpleNamespace
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from playwright.sync_api import expect

from tests.helpers import ROOT
from tests.web.calculating import STATIONS
from tests.web.history import Visitor
from tests.web.proxy import proxied
from tests.web.serving import served, visiting

PREFIX = "/geo/ihrf"
ADDRESS = re.compile(r'\b(?:href|src|action|formaction|data-home)="([^"]*)"')


def kind_of(address):
    """Return what tells one kind of page from another: neither the station, nor the values of most parameters."""
    parts = urlsplit(address)
    query = {(key, value if key in ("task", "input") else "") for key, value in parse_qsl(parts.query)}
    return re.sub(r"/stations/.*", "/stations/", parts.path), frozenset(query)


@pytest.mark.slow
def test_a_crawl_stays_under_the_prefix_and_finds_no_dead_link(site):
    web = Visitor(site.location, root_path=PREFIX)
    starts = ("/", "/stations/UYTA", "/no/such/page", "/static/no-such-file")
    waiting, seen, sections = [PREFIX + path for path in starts], set(), set()
    while waiting:
        address = waiting.pop()
        response = web.get(address)
        assert response.status_code == (404 if "such" in address else 200), address
        sections.add(urlsplit(address).path.removeprefix(PREFIX).split("/")[1])
        if response.headers["content-type"].startswith("text/html"):
            for link in ADDRESS.findall(response.text):
                target = urljoin(address, html.unescape(link)).partition("#")[0]
                assert target.startswith(f"{PREFIX}/"), (address, link)
                is_needless = re.search(r"lang=|/download\?|/difference$", target) and "/report" not in target
                if kind_of(target) not in seen and not is_needless:
                    seen.add(kind_of(target))
                    waiting.append(target)
    pages = {"", "stations", "models", "runs", "releases", "findings", "report", "difference", "datums", "calculator"}
    assert sections >= pages | {"api", "ogcapi", "static"}


def test_the_address_for_qgis_is_whole(history):
    page = Visitor(history.location, root_path=PREFIX).get(f"{PREFIX}/api").text
    assert f"<code>http://127.0.0.1{PREFIX}/ogcapi</code>" in page


def test_the_cookie_is_for_the_prefix_and_a_static_address_has_the_digest_of_its_file(history):
    response = Visitor(history.location, root_path=PREFIX).get(f"{PREFIX}/runs?lang=es")
    assert f"Path={PREFIX};" in response.headers["set-cookie"]
    assert f'href="{PREFIX}/runs" aria-current="page"' in response.text
    digest = hashlib.sha256((ROOT / "registry/web/static/site.css").read_bytes()).hexdigest()
    assert f'href="{PREFIX}/static/site.css?v={digest[:12]}"' in response.text


@pytest.mark.slow
def test_the_map_and_the_forms_behind_a_real_proxy(browser, with_datums):
    with (
        served(with_datums.location, "--root-path", PREFIX) as address,
        proxied(address, PREFIX, strip=True) as public,
        visiting(browser, SimpleNamespace(address=public)) as page,
    ):
        page.goto(f"{public}/?lang=es")
        page.locator("#map[aria-busy=false] .marks a").first.click()
        expect(page.locator("h1")).to_have_text(re.compile("AAAA|BBBB"))
        page.locator(".small-map a").click()
        page.locator("#in-view").click()
        page.get_by_role("link", name="Calculadora").click()
        page.get_by_role("link", name="Una tabla").click()
        page.select_option("[name=model]", "Q")
        page.fill("textarea", STATIONS)
        page.get_by_role("button", name="Calcular").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV", exact=True).click()
        assert "\nAAAA,-32.8,-56.5," in download.value.path().read_text(encoding="utf-8")
