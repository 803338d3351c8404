"""Checks what the metadata of a GeoTIFF says that its values are for.

The words are those of PROJ's specification "Geodetic TIFF grids (GTG)". They can show that a grid holds something
else than what is wanted. They never show a model's kind, since PROJ calls a height anomaly ``geoid_undulation`` too.
"""

from collections.abc import Mapping, Sequence

from registry.formats.text import units
from registry.formats.text.file_rows import Origin

_MARK_OF_OWN_EXPORT = "IHRF_REGISTRY_DIGEST"

_CONTENT_OF_TYPE = {
    "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL": "differences between two height systems",
    "ELLIPSOIDAL_HEIGHT_OFFSET": "differences between the ellipsoidal heights of two frames",
    "HORIZONTAL_OFFSET": "horizontal shifts between two datums",
    "GEOGRAPHIC_3D_OFFSET": "shifts between two datums",
    "GEOCENTRIC_TRANSLATION": "shifts between two datums",
    "DEFORMATION_MODEL": "displacements of the ground",
    "VELOCITY": "velocities",
}
_TYPE_OF_GEOIDS = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
_TYPES_OF_UPLIFT = ("VELOCITY", "VERTICAL_OFFSET_VERTICAL_TO_VERTICAL")
"""Grids of uplift have the second type too, because PROJ applies them as a difference of heights for each year."""

_CONTENT_OF_BAND = {
    "east_velocity": "horizontal velocities",
    "north_velocity": "horizontal velocities",
    "hydroid_height": "the heights of a chart datum",
}
_ENDS_OF_ERROR_BANDS = ("_accuracy", "_uncertainty")


def check_purpose(origin: Origin, metadata: Mapping[str, str]) -> None:
    """Refuse a grid whose metadata shows that it does not hold what the origin's ``content`` asks for."""
    if _MARK_OF_OWN_EXPORT in metadata:
        raise origin.refuse(
            0,
            "this grid was exported from a registry to convert heights. Its values already include corrections, which"
            " would be applied twice. Give the model's original file.",
        )
    grid_type = metadata.get("TYPE", "")
    if origin.content is units.TERRAIN_HEIGHTS and grid_type == _TYPE_OF_GEOIDS:
        raise origin.refuse(0, f"its TYPE is {grid_type}, so it holds geoid heights and not {origin.content.plural}.")
    is_uplift = origin.content is units.UPLIFT and grid_type in _TYPES_OF_UPLIFT
    if grid_type in _CONTENT_OF_TYPE and not is_uplift:
        raise origin.refuse(
            0, f"its TYPE is {grid_type}, so it holds {_CONTENT_OF_TYPE[grid_type]} and not {origin.content.plural}."
        )


def usual_band(origin: Origin, names: Sequence[str]) -> str | None:
    """Return the name of the band that PROJ would read for the origin's content, if the file has it once."""
    if origin.content is units.UPLIFT:
        name = "up_velocity"
    elif origin.content is units.GEOID_HEIGHTS:
        name = "geoid_undulation"
    else:
        return None
    return name if names.count(name) == 1 else None


def check_band(origin: Origin, name: str) -> None:
    """Refuse a band whose name shows that it holds something else than the origin's content."""
    content = "error estimates" if name.endswith(_ENDS_OF_ERROR_BANDS) else _CONTENT_OF_BAND.get(name)
    if content:
        raise origin.refuse(0, f"its band {name[:40]!r} holds {content} and not {origin.content.plural}.")
