"""The pages as axe finds them in Chromium, and the calculator in a browser that runs no scripts."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.web.calculating import STATIONS
from tests.web.serving import visiting
from tests.web.test_pages import PAGES

pytestmark = pytest.mark.slow

# The rows of a long table are all alike, and axe takes long over them.
OPEN_AND_SHORTEN = """() => {
    for (const part of document.querySelectorAll("details")) part.open = true;
    for (const row of document.querySelectorAll("tbody tr:nth-child(n + 6):not(.c_ihrf)")) row.remove();
}"""


def serious_faults(page):
    page.evaluate(OPEN_AND_SHORTEN)
    violations = Axe().run(page).response["violations"]
    return [
        (page.url, found["id"], [node["html"][:150] for node in found["nodes"][:3]])
        for found in violations
        if found["impact"] in ("serious", "critical")
    ]


def send_table(page, table):
    page.select_option("[name=model]", "REG")
    page.fill("textarea", table)
    page.get_by_role("button", name="Calculate").click()
    page.locator("#result").wait_for()


@pytest.mark.parametrize("backend", ["file"], indirect=True)  # The markup is the same on both databases.
@pytest.mark.parametrize("width", [1280, 375])
def test_axe_finds_nothing_serious(browser, site, width):
    faults = []
    with visiting(browser, site, width) as page:
        for path in (*PAGES, "/report?release=First") if width > 400 else ("/?role=", "/stations/UYTA"):
            page.goto(path)
            expect(page.locator("#map:not([aria-busy=false])")).to_have_count(0)
            faults += serious_faults(page)
        for table in (STATIONS + "FAR,40,10,5,,\n", "no table"):
            page.goto("/calculator?input=table")
            send_table(page, table)
            faults += serious_faults(page)
        page.evaluate("() => document.body.append(document.createElement('button'))")
        assert [name for _, name, _ in serious_faults(page)] == ["button-name"]  # This shows that axe is at work.
    assert faults == []


def shown_fields(page):
    return {field.get_attribute("name") for field in page.locator(".calculator [name]:visible").all()}


def test_with_no_scripts_the_calculator_shows_what_the_choices_need_and_takes_a_file(browser, site, tmp_path):
    point = {"latitude", "longitude", "h", "sigma_h", "position_tide_system", "model", "method"}
    own = {"value", "kind", "tide_system", "zero_degree", "ellipsoid", "sigma_model"}
    gravity = {"gravity", "terrain_correction"}
    with visiting(browser, site, java_script_enabled=False) as page:
        page.goto("/calculator")
        assert shown_fields(page) == point | own
        for name, value, expected in [
            ("zero_degree", "none", point | own | {"gm"}),
            ("zero_degree", "full", point | own | {"w0"}),
            ("kind", "geoid", point | own | gravity | {"w0"}),
            ("model", "REG", point),
        ]:
            page.select_option(f"[name={name}]", value)
            assert shown_fields(page) == expected, value
        page.get_by_label("I have gravity").check()
        page.fill("[name=gravity]", "979450")
        page.get_by_label("I have gravity").uncheck()
        assert shown_fields(page) == point | gravity  # A value that is used is never hidden.

        page.get_by_role("link", name="Between datums").click()
        height = {"source", "target", "latitude", "longitude", "height", "sigma"}
        for name, value, expected in [
            ("target", "Other", height),
            ("source", "IHRS", height | {"height_type"}),
            ("height_type", "orthometric", height | gravity | {"height_type"}),
            ("source", "Cabildo", height | gravity),
        ]:
            page.select_option(f"[name={name}]", value)
            assert shown_fields(page) == expected, value

        page.get_by_role("link", name="A table").click()
        page.select_option("[name=source]", "Cabildo")
        page.select_option("[name=target]", "IHRS")
        (tmp_path / "cotas.csv").write_bytes("\nestación;cota\nUYPT;74,299\nUYTA;\n".encode("cp1252"))
        page.set_input_files("[name=file]", tmp_path / "cotas.csv")
        page.get_by_role("button", name="Convert").click()
        expect(page.locator(".warnings")).to_contain_text("Line 4: no height, so left out")
        converted = page.locator(".calculated td.height").inner_text()
        page.fill("textarea", "changed after the result was shown")
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV", exact=True).click()
        keys, row = (line.split(",") for line in download.value.path().read_text(encoding="utf-8").splitlines())
        assert f"{float(row[keys.index('height')]):.4f}" == converted
