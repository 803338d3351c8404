"""An adjustment's options, and the datum that they or the network's files give."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from registry.db.ledger import Writer
from registry.errors import RegistryError
from registry.formats.heights import height_tables
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text import units
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, rows_of
from registry.services.sources import Source, log_how_file_was_read
from registry.services.stations.lookup import stored_code
from registry.terms import Control, HeightType

log = get_logger(__name__)


@dataclass(frozen=True)
class LevellingSettings:
    heights_only: bool = False
    datum: dict[str, list[Any]] = field(default_factory=dict)
    """By code: the role, the value, and for a weighted point its sigma. Empty, the files' own datum holds."""
    datum_files: list[str] = field(default_factory=list)
    height_type: str | None = None
    tide_system: str | None = None
    """These two are of the datum's values."""
    origin_latitude: float | None = None
    ihrf: str | None = None
    ihrf_release: str | None = None
    sigma_per_km: float = 0.001
    a_priori: bool | None = None
    exclude: list[str] = field(default_factory=list)

    @property
    def uses_ihrf(self) -> bool:
        return self.ihrf is not None or self.ihrf_release is not None


def read_datum(
    writer: Writer,
    fix: Sequence[str],
    files: Mapping[Control, Path | None],
    height_type: HeightType | None,
    codes: set[str],
    options: ReadOptions,
) -> tuple[dict[str, list[Any]], list[str]]:
    """From ``CODE=VALUE`` options and from tables: the points, and the tables' names and digests."""
    points: dict[str, list[Any]] = {}

    def put(code: str, role: Control, value: float, sigma: float | None) -> None:
        if points.setdefault(code, [role.value, value, sigma]) != [role.value, value, sigma]:
            raise RegistryError(f"{code} is given twice as a datum point, and differently.")

    value_field = InputField("value", "", units.NUMBER if height_type is HeightType.GEOPOTENTIAL else units.HEIGHT)
    for pair in fix:
        written, _, value = pair.rpartition("=")
        if (code := stored_code(written)) not in codes:
            raise RegistryError(f"--fix {pair!r} must be CODE=VALUE, with a point of the network.")
        typed = typed_table([value_field], {"value": value})
        typed.require("value")
        put(code, Control.FIXED, float(typed.numbers("value")[0]), None)
        typed.origin.check()

    named = []
    for role, path in ((role, path) for role, path in files.items() if path):
        records = height_tables.read_heights(path, height_type or HeightType.NORMAL, options)
        name = "geopotential_number" if height_type is HeightType.GEOPOTENTIAL else "height"
        if name not in records.columns:
            raise records.origin.refuse(0, "it has geopotential numbers, and not heights. See --height-type.")
        if role is Control.WEIGHTED:
            records.fault_where(np.isnan(records.numbers("sigma")), "a weighted point needs its sigma.")
            records.origin.check()
        if writer.dry_run:
            log_how_file_was_read(records.origin, records)
        rows = list(rows_of({key: records.columns[key] for key in ("station", name, "sigma")}))
        if outside := [row["station"] for row in rows if row["station"] not in codes]:
            if len(outside) == len(rows):
                raise records.origin.refuse(0, "none of its points is in the network.")
            log.warning(f"{path.name}: not in the network, so left out: {abbreviate_list(outside)}.")
        for row in (row for row in rows if row["station"] in codes):
            put(row["station"], role, row[name], row["sigma"] if role is Control.WEIGHTED else None)
        source = Source(writer, path, asdict(options))
        named.append(f"{source.name} (source {source.id}, SHA-256 {source.sha256[:12]})")
    return points, named


@dataclass(frozen=True)
class Stated:
    """What a network's files say besides their lines."""

    points: dict[str, list[Any]]
    between_points: list[list[Any]]
    between_lines: list[list[Any]]
    """By the lines' ids."""
    a_priori: bool


def stated_by(files: Columns, lines: Columns, *, with_points: bool) -> Stated:
    """``lines`` has all lines of these files, in order."""
    points, between_points, between_lines, a_priori = dict[str, list[Any]](), [], [], []
    for file_id, written in zip(files["id"], files["stated"], strict=True):
        if written:
            stated, ids = json.loads(written), lines["id"][lines["file_id"] == file_id].tolist()
            for code, point in stated["points"].items() if with_points else ():
                if points.setdefault(code, point) != point:
                    raise RegistryError(
                        f"The network's files give {code} different datum values. Give a datum of your own."
                    )
            between_points += [
                entry for entry in stated["between_points"] if with_points and entry not in between_points
            ]
            between_lines += [[ids[one], ids[other], value] for one, other, value in stated["between_lines"]]
            a_priori.append(stated["a_priori"])
    return Stated(points, between_points, between_lines, any(a_priori))
