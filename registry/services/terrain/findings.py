"""Records what was found when a terrain model was made, and words it. The records are the model's ``settings``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from registry.messages import abbreviate_list, count_of


@dataclass
class LayerFindings:
    """Describes one layer. The counts are of its cells. No file is named, so a file's name makes no new version."""

    files: int
    rows: int
    columns: int
    row_step: float
    column_step: float
    below_zero: str
    """This says what the heights under zero were taken as."""
    resampled: list[str]
    missing_tiles: list[str]
    """These are the squares of one degree that no file has, if every file is such a square."""
    lowest: float = float("inf")
    highest: float = float("-inf")
    filled: int = 0
    void: int = 0
    covered: int = 0
    """These cells lie within a file, whether they have a height or not."""
    at_zero: int = 0
    sea: int = 0
    sea_from_coarser: int = 0
    """These cells are at zero, and have the depth that a coarser layer gives."""
    land_under_zero: int = 0
    overlap_rms: float | None = None
    """This is the largest rms difference in metres between two files, in the cells that they share."""
    bias: float | None = None
    """This is the largest mean difference in metres of one of its files from a coarser layer."""


@dataclass
class TerrainFindings:
    """Describes a terrain model's layers, the finest first."""

    layers: list[LayerFindings]
    doubts: list[str] = field(default_factory=list)
    """These name the checks that it failed, if the user insisted on it."""

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "TerrainFindings":
        """Return the findings that a model's settings hold."""
        return cls([LayerFindings(**layer) for layer in settings.get("layers", [])], settings.get("doubts", []))

    def paragraphs(self) -> list[str]:
        """Return a paragraph on each layer, and one on the doubts."""
        paragraphs = [" ".join(_sentences(number, layer)) for number, layer in enumerate(self.layers, 1)]
        if self.doubts:
            paragraphs.append(f"It was stored with --insist, although {' and '.join(self.doubts)}.")
        return paragraphs


def _sentences(number: int, layer: LayerFindings) -> list[str]:
    steps = " by ".join(dict.fromkeys(_as_arc(step) for step in (layer.row_step, layer.column_step)))
    sentences = [
        f"Layer {number} has {layer.rows:,} by {layer.columns:,} cells of {steps} from {count_of(layer.files, 'file')},"
        f" with heights from {layer.lowest:z.0f} to {layer.highest:z.0f} m."
    ]
    if layer.resampled:
        sentences.append(f"It was resampled {abbreviate_list(layer.resampled)}.")
    if layer.filled or layer.void:
        sentences.append(f"Its voids have {count_of(layer.filled, 'cell')} filled and {layer.void:,} left empty.")
    else:
        sentences.append("It has no voids.")
    if layer.missing_tiles:
        sentences.append(f"Missing tiles, left empty: {abbreviate_list(layer.missing_tiles)}.")
    elif uncovered := layer.rows * layer.columns - layer.covered:
        sentences.append(f"In no file, and left empty: {count_of(uncovered, 'cell')}.")
    counts = {
        "Under zero, and taken as the floor of the sea": layer.sea,
        "Under zero, and taken as dry land": layer.land_under_zero,
        "At zero, and given the depth of a coarser layer": layer.sea_from_coarser,
        "At zero, as a sea with no floor is": layer.at_zero,
    }
    sentences += [f"{what}: {count_of(count, 'cell')}." for what, count in counts.items() if count]
    if layer.overlap_rms:
        sentences.append(f"Files that share cells differ there by up to {layer.overlap_rms:.2f} m rms.")
    if layer.bias is not None:
        sentences.append(f"Its largest mean difference from a coarser layer is {layer.bias:+z.1f} m.")
    return sentences


def _as_arc(degrees: float) -> str:
    return f"{degrees * 3600:.3g}″" if round(degrees * 3600) < 60 else f"{degrees * 60:.3g}′"
