"""``ihrf serve``."""

from contextlib import suppress
from typing import Annotated

from registry.cli.commands import command, group
from registry.cli.options import Target, option
from registry.cli.terminal import say, unheard

app = group("")


@command(app, "serve")
def serve(
    target: Target,
    host: Annotated[str, option("The address to listen at; 0.0.0.0 is all.", "HOST", show_default=True)] = "127.0.0.1",
    port: Annotated[int, option("Its port; 0 takes a free one.", "PORT", show_default=True, min=0, max=65535)] = 8000,
    title: Annotated[str | None, option("The name at the top of the pages.", "TEXT", envvar="IHRF_TITLE")] = None,
) -> None:
    """Serve the map, the station pages and the JSON API. It only reads."""
    from registry.web import app as web

    with unheard(), suppress(KeyboardInterrupt):
        web.serve(target.location, host, port, title, say)
