"""The commands ``ihrf policy ...``, which say how published values must be computed, and ``ihrf status``."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import Read, Write, epoch_option, refuse_empty_lists
from registry.commands.output import Output
from registry.commands.station import StationArea
from registry.errors import UsageError
from registry.messages import get_logger
from registry.terms import Interpolation, Method

if TYPE_CHECKING:
    from registry.db.ledger import Reader

log = get_logger(__name__)

Countries = Annotated[list[str] | None, Option("A country, by its code or its name; repeatable.", "COUNTRY")]
OwnStations = Annotated[list[str] | None, Option("A station, whatever its country has; repeatable.", "CODE")]


class Setting(StrEnum):
    """Names the settings that a policy may be without."""

    FRAME = "frame"
    EPOCH = "epoch"
    SOLUTION = "solution"
    MAX_SIGMA = "max-sigma"


@command("policy set")
def set_settings(
    write: Write,
    output: Output,
    frame: Annotated[str | None, Option("The frame of all positions, such as ITRF2020.", "FRAME")] = None,
    epoch: Annotated[float | None, epoch_option("The epoch of all positions")] = None,
    solution: Annotated[str | None, Option("The coordinate solution, if not each station's newest.", "NAME")] = None,
    method: Annotated[Method | None, Option("A new policy has guide06.")] = None,
    max_sigma: Annotated[float | None, Option("The greatest sigma to publish, in m²/s²: 1 cm is 0.1.", "S")] = None,
    interpolation: Annotated[Interpolation | None, Option("A new policy has bilinear.")] = None,
    extrapolate: Annotated[
        bool | None,
        Option("Whether the epoch may lie outside a station's intervals.", flags=("--extrapolate/--no-extrapolate",)),
    ] = None,
    clear: Annotated[list[Setting] | None, Option("Take this setting away; repeatable.")] = None,
) -> None:
    """Say how every published value must be computed. What is not given stays as it is."""
    from registry.services.computing.policy_changes import set_policy

    given: dict[str, Any] = {
        "frame": frame,
        "epoch": epoch,
        "solution": solution,
        "method": method,
        "max_sigma": max_sigma,
        "interpolation": interpolation,
        "extrapolate": extrapolate,
    }
    changes = {key: value for key, value in given.items() if value is not None}
    for setting in clear or ():
        key = setting.replace("-", "_")
        if given[key] is not None:
            raise UsageError("--clear", f"--{setting} is given too, and cannot be both set and cleared.")
        changes[key] = None
    with write.open("policy set") as writer:
        set_policy(writer, changes)
        writer.commit()
        _show_policy(writer, output)


@command("policy assign")
def assign(
    model: Annotated[str, Argument("The model's name. Its later versions and successors take its place.")],
    write: Write,
    output: Output,
    country: Countries = None,
    station: OwnStations = None,
) -> None:
    """Say which model serves some countries or stations, or with neither all others."""
    from registry.services.computing.policy_changes import assign_model

    refuse_empty_lists({"--country": country, "--station": station})
    with write.open("policy assign") as writer:
        assign_model(writer, model, country or (), station or ())
        writer.commit()
        _show_policy(writer, output)


@command("policy unassign")
def unassign(write: Write, output: Output, country: Countries = None, station: OwnStations = None) -> None:
    """End the assignment of some countries or stations, or with neither the one for all others."""
    from registry.services.computing.policy_changes import end_assignments

    refuse_empty_lists({"--country": country, "--station": station})
    with write.open("policy unassign") as writer:
        end_assignments(writer, country or (), station or ())
        writer.commit()
        _show_policy(writer, output)


@command("policy show")
def show(
    read: Read, output: Output, history: Annotated[bool, Option("Print every change that it has had instead.")] = False
) -> None:
    """Show the policy's settings, and which model serves which station or country."""
    from registry.records.policy import POLICY_HISTORY_TABLE
    from registry.services.computing.policy_changes import policy_history

    with read.open() as reader:
        if history:
            output.table(policy_history(reader), POLICY_HISTORY_TABLE, "There is no policy.")
        else:
            _show_policy(reader, output)


def _show_policy(reader: "Reader", output: Output) -> None:
    from registry.records.policy import POLICY_TABLE
    from registry.services.computing.policy import current_policy, policy_records

    policy = current_policy(reader)
    if policy is None or not output.is_for_people:
        output.table(policy_records(reader), POLICY_TABLE, "There is no policy. Start one with: ihrf policy set")
        return
    output.details(policy.settings)
    output.paragraph()
    rules = policy_records(reader) if policy.models else []
    output.table(rules, POLICY_TABLE, "No model is assigned. Assign one with: ihrf policy assign MODEL")


@command("status")
def status(wanted: StationArea, read: Read, output: Output) -> None:
    """Show what each IHRF station has and lacks, what is stale or not published, and the command to run next."""
    from registry.records.policy import STATUS_TABLE
    from registry.services.audit.overview import registry_overview

    with read.open() as reader:
        overview = registry_overview(reader, wanted.area_filter())
    output.table(overview.stations, STATUS_TABLE, empty="")
    if overview.stations:
        output.paragraph()
    last_line = (
        f"Next: {overview.next_command}"
        if overview.next_command
        else "These stations need nothing computed or published."
    )
    for line in [*overview.remarks, last_line]:
        if output.is_for_people:
            output.paragraph(line)
        else:
            log.info(line)
