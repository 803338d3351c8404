"""The command ``ihrf serve``. It is about the server, so it has no method in the Python API."""

from contextlib import suppress
from typing import Annotated

from registry.cli.terminal import say, suppress_logging
from registry.commands.declaring import Option, command
from registry.commands.options import Target


@command("serve")
def serve(
    target: Target,
    host: Annotated[str, Option("The address to listen at; 0.0.0.0 is all.", "HOST", show_default=True)] = "127.0.0.1",
    port: Annotated[int, Option("Its port; 0 takes a free one.", "PORT", show_default=True, between=(0, 65535))] = 8000,
    title: Annotated[
        str | None, Option("The name at the top of the pages.", "TEXT", environment_variable="IHRF_TITLE")
    ] = None,
) -> None:
    """Serve the map, the station pages and the JSON API. It only reads."""
    from registry.web import app as web

    with suppress_logging(), suppress(KeyboardInterrupt):
        web.serve(target.db, host, port, title, say)
