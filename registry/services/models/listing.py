"""Models as records."""

from collections.abc import Iterator

from registry.db.ledger import Reader
from registry.services.models.catalogue import Catalogue
from registry.services.session import Record


def list_models(reader: Reader, *, all_versions: bool = False) -> Iterator[Record]:
    catalogue = Catalogue(reader)
    models = sorted(catalogue.models.values(), key=lambda model: (model.name.casefold(), model.id))
    return catalogue.records(models if all_versions else list({model.name: model for model in models}.values()))
