"""The sigma of a model as it is read. One that was stated for a whole global model does not hold for a cut of it."""

import json

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.field.omission import sigma_after_cut, truncation_error
from registry.services.models.catalogue import Model, SamplingOptions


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


def _was_cut_when_added(reader: Reader, model: Model) -> bool:
    options = reader.by_id(tables.source, np.array([model.row.source_id]), "options")["options"][0]
    return bool(json.loads(options).get("max_degree") == model.max_degree)
