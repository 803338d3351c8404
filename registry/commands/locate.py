"""The command ``ihrf station locate``, which fills in the missing countries of stations."""

from registry.commands.declaring import command
from registry.commands.options import Write
from registry.commands.output import Output
from registry.commands.station import StationChoice


@command("station locate")
def locate(wanted: StationChoice, write: Write, output: Output) -> None:
    """Fill in missing countries from the map. Stations near a border, off a coast or in a disputed area are left."""
    from registry.records.locating import LEFT_TABLE, LOCATED_TABLE
    from registry.services.stations.locating import locate_stations

    with write.open("station locate") as writer:
        records = locate_stations(writer, wanted.filter())
        writer.commit()
        if not output.is_for_people:
            output.table(records, LOCATED_TABLE)
            return
        located = [record for record in records if record.country is not None]
        left = [record for record in records if record.country is None]
        output.table(located, LOCATED_TABLE, empty="")
        if located and left:
            output.paragraph()
        output.table(left, LEFT_TABLE, empty="")
