"""A client of the application with no server in between. It sends only the headers that a test gives it."""

import asyncio

import httpx

from registry.web.app import create
from registry.web.settings import Settings


class Client:
    def __init__(self, location, download_folder=None, **settings):
        self.app = create(location, settings=Settings.checked(**settings), download_folder=download_folder)

    def request(self, method, path, json=None, **headers):
        """A header is a keyword, such as ``if_none_match``."""
        return self.at_once([path], method, json, **headers)[0]

    def get(self, path, **headers):
        return self.request("GET", path, **headers)

    def at_once(self, paths, method="GET", json=None, **headers):
        sent = {"accept-encoding": "identity"} | {name.replace("_", "-"): value for name, value in headers.items()}

        async def ask():
            transport = httpx.ASGITransport(self.app)
            async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1", headers=sent) as client:
                return await asyncio.gather(*(client.request(method, path, json=json) for path in paths))

        return asyncio.run(ask())
