"""The files around the code: docker-compose.yml and the manual."""

import re
import subprocess
import sys

import yaml

from tests.helpers import ROOT


def test_compose_file_is_valid_and_safe():
    path = ROOT / "docker-compose.yml"
    subprocess.run(
        [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path], check=True
    )
    compose = yaml.safe_load(path.read_text())
    database = compose["services"]["db"]
    assert database["image"].startswith("postgis/postgis:15-")
    assert all(port.startswith("127.0.0.1:") for service in compose["services"].values() for port in service["ports"])
    assert re.fullmatch(r"\$\{\w+:\?.+\}", database["environment"]["POSTGRES_PASSWORD"])
    assert "pg_isready" in " ".join(database["healthcheck"]["test"])
    assert database["volumes"][:1] == [f"{name}:/var/lib/postgresql/data" for name in compose["volumes"]]
    assert (ROOT / database["volumes"][1].partition(":")[0]).is_file()
    web = compose["services"]["web"]
    assert web["environment"]["IHRF_DB"] == "postgresql://ihrf_reader@db/ihrf"
    assert "IHRF_POSTGRES_PASSWORD" not in str(web)


def test_links_in_the_manual_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
