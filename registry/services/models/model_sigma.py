"""The sigma of a model as it is read. One that was stated for a whole global model does not hold for a cut of it."""

import json

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.field.omission import LONG_WAVE_ERROR, sigma_after_cut, truncation_error
from registry.messages import get_logger
from registry.services.models.catalogue import Model, SamplingOptions

log = get_logger(__name__)


def sigma_as_read(reader: Reader, model: Model, options: SamplingOptions) -> float | None:
    """Return the sigma of a model's heights in metres, with what any cut adds to it. It is None if none was stated."""
    sigma, stored_degree, degree = model.sigma, model.max_degree, model.degree_used(options.max_degree)
    if sigma is None or stored_degree is None or degree is None or options.keeps_stated_sigma:
        return sigma
    # `model add` stores the larger sigma, but earlier releases stored the stated one.
    if _was_cut_when_added(reader, model):
        sigma = sigma_of_stored_cut(sigma, stored_degree)
    if degree < stored_degree:
        sigma = sigma_after_cut(sigma, degree, stored_degree)
    return sigma


def sigma_of_stored_cut(stated: float, degree: int) -> float:
    """Return the sigma in metres of a model that is cut for good at a degree.

    A stated sigma that is less than the cut alone causes can only be that of the whole model, and is enlarged. Any
    other is taken as that of the cut model.
    """
    if stated < truncation_error(degree):
        return sigma_after_cut(stated, degree)
    return stated


def own_error_of(reader: Reader, base: Model, given: float | None, option: str) -> float:
    """Return the error in metres of a global model's long waves, which no local gravity can mend.

    It is ``given`` with ``option``, or else it is the sigma that was declared for the model, or else the usual one.
    """
    if given is not None:
        return given
    declared = base.sigma
    if declared is not None and base.max_degree is not None and _was_cut_when_added(reader, base):
        # The degrees that were cut off are no error of the ones that were kept.
        omitted = truncation_error(base.max_degree)
        declared = float(np.sqrt(declared**2 - omitted**2)) if declared > omitted else declared
    own_error = LONG_WAVE_ERROR if declared is None else declared
    origin = "as usual, since it was added with no sigma" if declared is None else "from its declared sigma"
    log.info(f"The own error of {base} is taken as {own_error:.3f} m, {origin}. To state another, use {option}.")
    return own_error


def _was_cut_when_added(reader: Reader, model: Model) -> bool:
    options = reader.by_id(tables.source, np.array([model.row.source_id]), "options")["options"][0]
    return bool(json.loads(options).get("max_degree") == model.max_degree)
