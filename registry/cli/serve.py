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
    workers: Annotated[
        int, Option("How many processes answer; at most one for each core.", "N", show_default=True, between=(1, 64))
    ] = 1,
    root_path: Annotated[str | None, Option("The path under which a proxy shows it, such as /ihrf.", "PATH")] = None,
    allow_host: Annotated[
        list[str] | None, Option("Its public name; repeat for more. Other names are then refused.", "HOST")
    ] = None,
    allow_origin: Annotated[
        list[str] | None, Option("A site whose scripts may read it, or * for all; repeat for more.", "ORIGIN")
    ] = None,
    allow_download: Annotated[
        list[str] | None, Option("A model that visitors may download, if its licence allows; repeat for more.", "MODEL")
    ] = None,
) -> None:
    """Serve the map, the station pages and the JSON API. It only reads."""
    from registry.web import server
    from registry.web.settings import Settings

    settings = Settings.checked(title, root_path or "", allow_host or (), allow_origin or (), allow_download or ())
    with suppress_logging(), suppress(KeyboardInterrupt):
        server.serve(target.db, host, port, settings, workers, say)
