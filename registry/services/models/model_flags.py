"""The flags that a model raises itself, for the commands that read it and store no result."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from registry.geodesy.arrays import Labels, Mask
from registry.geodesy.potential import ModelValues
from registry.messages import count_of
from registry.records.columns import flag_names, has_name
from registry.terms import FLAG_TEXT, Flag

MODEL_FLAGS = (
    Flag.NO_SURVEY,
    Flag.NO_TERRAIN_MODEL,
    Flag.GRAVITY_GAP,
    Flag.DOUBTFUL_SURVEY,
    Flag.TERRAIN_GAP,
    Flag.OFF_TERRAIN,
    Flag.PLAIN_INTEGRAL,
)
"""A combined model or a model of anomalies can raise these."""


def only_model_flags(*columns: Labels) -> Labels:
    """Return for each row those of :data:`MODEL_FLAGS` that any of these columns of flags names."""
    return flag_names({flag: np.any([has_name(texts, flag) for texts in columns], axis=0) for flag in MODEL_FLAGS})


def count_flags(values: ModelValues, where: Mask) -> Counter[str]:
    """Return how many of the points in ``where`` have each of the model's flags."""
    return Counter({flag: int((is_raised & where).sum()) for flag, is_raised in (values.flags or {}).items()})


def flag_sentences(counts: Mapping[str, int], noun: str) -> list[str]:
    """Return a sentence for each flag that occurs, such as ``3 nodes flagged gravity_gap: ...``."""
    return [
        f"{count_of(counts[flag], noun)} flagged {flag}: {FLAG_TEXT[flag]}." for flag in FLAG_TEXT if counts.get(flag)
    ]
