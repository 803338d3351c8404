"""Send requests to the web application, with no server in between."""

from pathlib import Path

import anyio
import httpx

from registry.web.app import create


async def _send(location, requests):
    responses = []
    async with httpx.AsyncClient(transport=httpx.ASGITransport(create(location)), base_url="http://127.0.0.1") as web:
        for number, request in enumerate(requests):
            response = await web.request(request["method"], request["address"], json=request["body"])
            file = Path(f"response-{number}").absolute()
            file.write_bytes(response.content)
            media_type = response.headers["content-type"].partition(";")[0]
            responses.append({"status": response.status_code, "media_type": media_type, "file": str(file)})
    return responses


def main(location, requests):
    """Return each response's status and media type, and the file that its body was saved in."""
    return anyio.run(_send, location, requests)
