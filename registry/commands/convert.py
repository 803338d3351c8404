"""The command that converts a table of heights between types and tide systems."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import FileOptions, ShowReading
from registry.commands.output import Output
from registry.terms import TideSystem


class TypeName(StrEnum):
    """Names what the values of a table can be."""

    GEOPOTENTIAL = "geopotential"
    NORMAL = "normal"
    ORTHOMETRIC = "orthometric"
    DYNAMIC = "dynamic"
    NORMAL_ORTHOMETRIC = "normal-orthometric"


@command("convert")
def convert(
    table: Annotated[Path, Argument("Latitudes with heights or geopotential numbers, and gravity for orthometric.")],
    from_type: Annotated[TypeName, Option("What the table's values are. Orthometric heights are Helmert's.")],
    from_tide_system: Annotated[TideSystem, Option("Their tide system.")],
    to_type: Annotated[TypeName, Option("What to convert them to: any but normal-orthometric.")],
    to_tide_system: Annotated[TideSystem, Option("The tide system to convert them to.")],
    reading: FileOptions,
    output: Output,
    dry_run: ShowReading = False,
) -> None:
    """Convert heights or geopotential numbers between types and tide systems, with no database."""
    from registry.geodesy.height_conversion import Side, ValueType
    from registry.records.converting import CONVERTED_TABLE
    from registry.services.datums.table_conversion import convert_table

    source, target = Side(ValueType(from_type), from_tide_system), Side(ValueType(to_type), to_tide_system)
    output.table(convert_table(table, source, target, reading.parsed(), dry_run), CONVERTED_TABLE)
