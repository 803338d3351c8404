"""The command ``ihrf model combine``, which joins a global model with terrain and gravity surveys."""

from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import MaxDegree, Write, epoch_option
from registry.commands.output import Output


@command("model combine")
def combine(
    name: Annotated[str, Argument("Under a name that exists, this is its next version.")],
    base: Annotated[str, Option("The global model.", "GGM")],
    write: Write,
    output: Output,
    max_degree: MaxDegree = None,
    terrain: Annotated[str | None, Option("The terrain model.", "NAME")] = None,
    survey: Annotated[list[str] | None, Option("A gravity survey; repeat for more.", "NAME")] = None,
    base_sigma: Annotated[
        float | None, Option("The global model's own error, if not its declared sigma or 0.03.", "M")
    ] = None,
    epoch: Annotated[float | None, epoch_option("Of the surveys, for a global model that changes with time")] = None,
    insist: Annotated[bool, Option("Use surveys and terrain that fail their checks.")] = False,
    supersedes: Annotated[str | None, Option("A model of another name that this one replaces.", "NAME")] = None,
    citation: Annotated[str | None, Option("How to cite the model.", "TEXT")] = None,
    doi: Annotated[str | None, Option("Its DOI.", "DOI")] = None,
) -> None:
    """Make a model from a global one, with residual terrain, gravity surveys or both, by collocation."""
    from registry.records.models import MODEL_TABLE
    from registry.services.combining.combination import Recipe, combine
    from registry.services.models.catalogue import catalogue_of
    from registry.services.models.listing import model_records

    recipe = Recipe(base, max_degree, terrain, survey or (), epoch, base_sigma, insist, citation, doi)
    with write.open("model combine") as writer:
        model = combine(writer, name, recipe, supersedes)
        writer.commit()
        output.table(model_records(writer, [catalogue_of(writer).models[model]]), MODEL_TABLE)
