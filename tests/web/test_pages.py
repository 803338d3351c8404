"""The pages in headless Chromium, and their languages."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.helpers import QUASIGEOID, plane
from tests.web import messages
from tests.web.conftest import NASTY
from tests.web.network import UYTA, number_by_quasigeoid
from tests.web.serving import served, visiting

PAGES = (
    *("/", "/?q=zzzz", "/stations/UYTA", "/stations/MOVE", "/stations/GONE", f"/stations/{quote(NASTY, safe='')}"),
    *("/models", "/runs", "/runs/3", "/runs/4", "/runs/5", "/releases", f"/releases/{quote(f'Año {NASTY}', safe='')}"),
    *("/difference?first=First&second=3", "/datums", "/calculator", "/api"),
    *("/findings?release=First", "/stations/UYTA?version=1", "/?role=", "/calculator?input=table"),
    *(f"/calculator?task={task}&input={form}" for task in ("gnss", "datum") for form in ("point", "table")),
    "/calculator?task=datum&source=Cabildo&target=Other&latitude=-32&longitude=-56&height=90&gravity=979450",
    f"/calculator?latitude=-30&longitude=-56&h=9&model={quote(NASTY)}",
    f"/calculator?latitude={quote(NASTY)}&h=9&model=REG",
)


def step(page, key):
    return page.locator(f".trail tr.{key}")


@pytest.mark.slow
def test_from_the_map_to_a_station_to_its_trail(browser, site):
    with visiting(browser, site) as page:
        page.goto("/")
        marks = page.locator("#map[aria-busy=false] .marks")
        expect(marks.locator(".mark")).to_have_text(["UYTA"])  # The page opens on the IHRF stations.
        page.get_by_label("Search").fill("UYT")
        page.keyboard.press("Enter")
        page.wait_for_url(re.compile("q=UYT"))
        marks.get_by_role("button", name="2 stations").click()  # UYTB is 180 m away.
        marks.get_by_role("link", name="UYTA: published").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("UYTA Tacuarembó")
        expect(step(page, "c_ihrf")).to_contain_text("1680.05")  # These are from Guide 06, table 3.
        expect(step(page, "zero_degree")).to_contain_text("0.761")
        expect(step(page, "c_ihrf")).to_contain_text("C ZT − W T0 (16)")
        assert page.locator(".chart circle").count() == 3
        assert page.locator(".heights").count() == 0  # One position with no velocity needs no chart.
        page.locator(".versions td.version").get_by_role("link", name="2").click()
        expect(step(page, "c_ihrf")).to_contain_text(f"{number_by_quasigeoid('full'):.2f}")
        expect(page.locator(".notice")).to_contain_text(["no longer the published value", "model has been superseded"])
        assert [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")] == [1, 1]


@pytest.mark.slow
def test_a_mark_of_stations_on_one_spot_lists_them(browser, site):
    with visiting(browser, site) as page:
        page.goto("/?q=TWN")
        page.locator("#map[aria-busy=false]").get_by_role("button", name="2 stations").click()
        page.wait_for_url(re.compile("bbox="))
        expect(page.locator("tbody td.station a")).to_have_text(["TWN1", "TWN2"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["..", "."])
def test_a_station_and_a_release_named_like_a_folder_have_live_links(browser, ihrf, name):
    ihrf(f"station add {name} --lat -32 --lon -56 --h 100")
    ihrf(f"model add Q {QUASIGEOID}", plane("q.gtx"))
    ihrf("compute --model Q")
    ihrf(f"release create {name}")
    with served(ihrf.location) as ihrf.address, visiting(browser, ihrf) as page:
        for link_to_station in ("#map .marks a", "td.station a"):
            page.goto("/")
            page.locator(link_to_station).click()
            expect(page.locator("h1")).to_have_text(name)
        page.goto("/releases")
        page.locator("h2 a").click()
        expect(page.locator("h1")).to_have_text(f"Release {name}")
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV", exact=True).click()
        assert f"\n1,{name},1,-32.0,-56.0," in download.value.path().read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_map_and_the_list_by_keyboard(browser, site):
    with visiting(browser, site) as page:
        page.goto("/?state=stale")
        page.locator("#map[aria-busy=false] .marks a").wait_for()
        in_view = page.get_by_role("link", name="List the stations in view")
        page.get_by_role("button", name="Show").focus()
        edges = []
        for key in ("Tab", "Tab", "+", "ArrowRight"):
            page.keyboard.press(key)
            edges.append(float(re.search(r"bbox=([-\d.]+)", in_view.get_attribute("href"))[1]))
        assert edges[1] < edges[2] < edges[3]
        page.locator("#map[aria-busy=false]").wait_for()
        for key in ("Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_role("heading", level=1)).to_have_text("MOVE")
        page.goto("/")
        page.get_by_role("link", name="Show all").press("Enter")
        page.get_by_role("link", name="Next").press("Enter")
        expect(page.locator("tbody td.station a").first).to_have_text(site.json("station list")[50]["station"])


@pytest.mark.slow
def test_the_calculator(browser, site):
    before = site.digest()
    with visiting(browser, site) as page:
        page.goto("/calculator")
        for name, text in {
            "latitude": "31°40'59,03195\" S",
            "longitude": "-55,93753385",
            "h": "186,981",
            "value": "14,680",
        }.items():
            page.fill(f"[name={name}]", text)
        page.get_by_role("button", name="Calculate").click()
        expect(page.get_by_role("alert")).to_contain_text("Zero-degree term that it includes")
        for name, value in {"kind": "quasigeoid", "tide_system": "zero-tide", "zero_degree": "gm"}.items():
            page.select_option(f"[name={name}]", value)
        page.get_by_role("button", name="Calculate").click()
        expect(step(page, "w_provisional")).to_contain_text("62635173.282")  # Guide 06, table 3
        expect(page.locator(".headline .c_ihrf")).to_contain_text("1680.05")

        page.fill("[name=value]", "99")  # A stored model must take the place of this value.
        page.select_option("[name=model]", "REG")
        page.fill("[name=latitude]", "40")
        page.get_by_role("button", name="Calculate").click()
        expect(page.get_by_role("alert")).to_contain_text("outside the model's grid")
        page.fill("[name=latitude]", str(UYTA["latitude"]))
        page.keyboard.press("Enter")
        expect(step(page, "c_ihrf")).to_contain_text("1680.05")
    assert site.digest() == before


@pytest.mark.slow
def test_every_page_fits_a_phone_and_runs_nothing_of_users_text(browser, site):
    with visiting(browser, site, 375, "pt-BR") as page:
        for path in PAGES:
            response = page.goto(path)
            assert (response.status, page.locator("html").get_attribute("lang")) == (200, "pt"), path
            assert "default-src 'none'" in response.headers["content-security-policy"]
            assert (
                page.locator("html").bounding_box()["width"] == 375 >= page.evaluate("() => document.body.scrollWidth")
            ), path
            assert page.locator("main img").count() == 0, path
        page.goto("/?q=onerror")
        page.locator("#map[aria-busy=false] .marks a").click()
        expect(page.get_by_role("heading", level=1)).to_have_text(f"{NASTY.upper()} ={NASTY}")


@pytest.mark.slow
def test_the_language_is_the_browsers_until_it_is_switched(browser, site):
    with visiting(browser, site, locale="es-UY") as page:
        page.goto("/stations/UYTA?version=1")
        expect(step(page, "w_zero_tide")).to_contain_text("potencial en marea cero")
        expect(page.locator("footer")).to_contain_text("hecha por un modelo de lenguaje")
        page.get_by_role("link", name="Português").click()
        expect(page.locator("h2 .aside").first).to_have_text("versão 1 de 3")
        page.get_by_role("link", name="Publicações").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Publicações")
    for header, language in {
        "de, pt;q=0.5, en;q=0.4": "pt",
        "es;q=0, fr": "en",
        "*": "en",
        "ES-419;q=.x": "es",
    }.items():
        assert site.web.get("/runs", headers={"accept-language": header}).headers["content-language"] == language


def test_a_wrong_address_gets_a_page_and_no_server_error(site):
    for path, status in {
        "/stations/NONE%00": 404,
        "/stations/UYTA?version=99": 404,
        "/runs/99": 404,
        "/runs/3?page=999": 200,
        "/runs/4?page=999": 200,
        "/releases/none": 404,
        "/findings?release=none": 404,
        "/findings?release=First&page=999": 200,
        "/report?release=none": 404,
        "/?publication=maybe": 422,
        "/difference?first=First&second=4": 404,
        "/?role=king": 422,
        "/?page=0": 422,
        "/?bbox=nan,1,2,3": 422,
        "/calculator?h=1&latitude=1&longitude=1&value=1&kind=ggm&tide_system=zero-tide&zero_degree=none&gm=nan": 200,
        "/static/../app.py": 404,
    }.items():
        response = site.web.get(path)
        assert (response.status_code, response.headers["content-type"][:9]) == (status, "text/html"), path


@pytest.mark.parametrize("language", messages.TRANSLATED)
def test_every_message_is_translated_with_its_placeholders(language):
    catalogue = messages.read(language)
    assert {message.id for message in catalogue} == {message.id for message in messages.template()}
    for message in list(catalogue)[1:]:
        for source, text in (
            zip(message.id, message.string, strict=True) if message.pluralizable else [(message.id, message.string)]
        ):
            assert text
            assert sorted(re.findall(r"%\(\w+\)s|%%?", text)) == sorted(re.findall(r"%\(\w+\)s|%%?", source))
