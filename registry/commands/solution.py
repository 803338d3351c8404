"""The commands ``ihrf solution ...``, which are about coordinate solutions as a whole."""

from typing import Annotated

from registry.commands.declaring import Argument, command
from registry.commands.options import Read, Write
from registry.commands.output import Output


@command("solution list")
def show_list(read: Read, output: Output) -> None:
    """List the coordinate solutions, each with the number of stations for which it is in force."""
    from registry.records.stations import SOLUTION_TABLE
    from registry.services.stations.solutions import list_solutions

    with read.open() as reader:
        output.table(list_solutions(reader), SOLUTION_TABLE, "There are no solutions.")


@command("solution withdraw")
def withdraw(name: Annotated[str, Argument("The solution's name in solution list.")], write: Write) -> None:
    """Take a solution out of use, so that the positions before it hold again. It stays on record."""
    from registry.services.stations.solutions import withdraw_solution

    with write.open("solution withdraw") as writer:
        withdraw_solution(writer, name)
        writer.commit()
