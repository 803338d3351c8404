"""The real server on loopback, and a browser. Run as a script, it checks that an installation has all its files."""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.request import urlopen


@contextmanager
def served(location, *options):
    """Yields the address. What the server says must hold no traceback."""
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder) / "log").open("w") as stream:
        command = [sys.executable, "-m", "registry", "serve", "--db", str(location), "--port", "0", *options]
        with subprocess.Popen(command, stderr=stream) as process:
            try:
                while not (address := re.search(r"(http://\S+)/ ", log.read_text(encoding="utf-8"))):
                    assert process.poll() is None, log.read_text(encoding="utf-8")
                    time.sleep(0.05)
                yield address[1]
            finally:
                process.terminate()
        assert "Traceback" not in (said := log.read_text(encoding="utf-8")), said


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with (
        sync_playwright() as driver,
        driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet) as browser,
    ):
        yield browser


@contextmanager
def visiting(browser, site, width=1280, locale="en", **options):
    """A page on which nothing may go wrong: no console error, no dialogue, and no request to another host."""
    viewport = {"width": width, "height": 900}
    with browser.new_context(base_url=site.address, viewport=viewport, locale=locale, **options) as context:
        page, faults, requests = context.new_page(), [], []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda request: requests.append(request.url))
        yield page
        assert faults == []
        assert requests
        assert all(url.startswith(site.address + "/") for url in requests)


if __name__ == "__main__":
    with served("ihrf.gpkg") as base:
        for path in ("/stations/UYPT?lang=es", "/?lang=pt", "/static/map.js", "/map/outlines", "/api/v1/openapi.json"):
            urlopen(base + path, timeout=60).close()
