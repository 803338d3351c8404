"""The option that only the commands which read grids take."""

from typing import Annotated

from registry.commands.declaring import Option

Nodata = Annotated[float | None, Option("A node of a grid that has this value has none.", "VALUE")]
