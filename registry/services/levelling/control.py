"""Holds the options of a levelling adjustment, and reads the datum points that they or the network's files give."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from registry.db.ledger import Writer
from registry.errors import RegistryError
from registry.formats.heights import height_tables
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text import units
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, rows_of
from registry.services.adjustments.kind import AdjustmentSettings
from registry.services.plausibility.checks import check_heights
from registry.services.sources import Source, log_how_file_was_read
from registry.services.stations.lookup import stored_code
from registry.terms import Control, HeightType, StepCause

log = get_logger(__name__)

_SHOWN_DIGEST_LENGTH = 12


class DatumPoint(NamedTuple):
    """Says what the datum gives one point. In JSON it is a list of these three values."""

    role: str
    """This is a value of :class:`Control`: the point is fixed, weighted, or a datum point of a free network."""
    value: float
    """This is a height in metres or a geopotential number in m²/s², as the settings' ``height_type`` says."""
    sigma: float | None
    """Only a weighted point has one. It has the unit of the value."""


@dataclass(frozen=True)
class LevellingSettings(AdjustmentSettings):
    """Holds the options of ``levelling adjust``."""

    heights_only: bool = False
    """With this, plain height differences are adjusted, with no gravity and no tides."""
    datum: dict[str, list[Any]] = field(default_factory=dict)
    """This is :attr:`datum_points` as JSON holds it. If it is empty, the datum of the network's files holds."""
    datum_files: list[str] = field(default_factory=list)
    """These texts name the tables that the datum points were read from."""
    height_type: str | None = None
    """This says what the values of the datum points are."""
    tide_system: str | None = None
    """This is the tide system of the values of the datum points."""
    origin_latitude: float | None = None
    """At this latitude, in degrees, a given value is to hold as a zero-tide one: the EVRS conventions' eq. 4-2."""
    ihrf: str | None = None
    """The IHRF results of this model are weighted datum points."""
    ihrf_release: str | None = None
    """The IHRF results of this release are weighted datum points."""
    sigma_per_km: float = 0.001
    """This is the sigma of 1 km of levelling, in metres, for the lines that state none."""
    a_priori: bool | None = None
    """True keeps the stated sigmas, and False scales them by the variance factor. With None the inputs decide."""
    exclude: list[str] = field(default_factory=list)
    """These lines are left out. Each is written as FROM:TO or as FILE:LINE."""
    datum_epoch: float | None = None
    """The values of the datum points hold at this epoch. With None they hold at that of the adjustment."""
    steps: str = StepCause.GROUND.value
    """This is a value of :class:`StepCause`, which says how a station's history is read."""

    @property
    def step_cause(self) -> StepCause:
        """Return what the steps between a station's intervals are taken to be."""
        return StepCause(self.steps)

    @property
    def uses_ihrf(self) -> bool:
        """Return whether the registry's IHRF results give the network a datum."""
        return self.ihrf is not None or self.ihrf_release is not None

    @property
    def datum_points(self) -> dict[str, DatumPoint]:
        """Return the datum points that the options give, by code."""
        return {code: DatumPoint(*values) for code, values in self.datum.items()}


class DatumFromOptions:
    """Collects the datum points that a user gives for a network, typed in or in tables."""

    def __init__(self, network_codes: set[str], height_type: HeightType | None) -> None:
        self.network_codes = network_codes
        self.height_type = height_type
        self.points: dict[str, DatumPoint] = {}
        self.table_names: list[str] = []
        """Each text names a table with its source's id and its digest."""

    def add_typed(self, pair: str) -> None:
        """Add the fixed point of one ``--fix CODE=VALUE``."""
        written_code, _, written_value = pair.rpartition("=")
        code = stored_code(written_code)
        if code not in self.network_codes:
            raise RegistryError(f"--fix {pair!r} must be CODE=VALUE, with a point of the network.")
        quantity = units.GEOPOTENTIAL_NUMBER if self.height_type is HeightType.GEOPOTENTIAL else units.HEIGHT
        typed = typed_table([InputField("value", "", quantity)], {"value": written_value})
        typed.require("value")
        self._add(code, DatumPoint(Control.FIXED.value, float(typed.numbers("value")[0]), None))
        typed.origin.check()

    def add_table(self, writer: Writer, path: Path, role: Control, options: ReadOptions) -> None:
        """Add a table's points that are in the network, all with one role, and record the table as a source."""
        records = check_heights(height_tables.read_heights(path, self.height_type or HeightType.NORMAL, options))
        value_key = "geopotential_number" if self.height_type is HeightType.GEOPOTENTIAL else "height"
        if value_key not in records.columns:
            raise records.origin.refuse(0, "it has geopotential numbers, and not heights. See --height-type.")
        if role is Control.WEIGHTED:
            records.fault_where(np.isnan(records.numbers("sigma")), "a weighted point needs its sigma.")
            records.origin.check()
        if writer.dry_run:
            log_how_file_was_read(records.origin, records)

        outside = [code for code in records.columns["station"] if code not in self.network_codes]
        if outside:
            if len(outside) == len(records):
                raise records.origin.refuse(0, "none of its points is in the network.")
            log.warning(f"{path.name}: not in the network, so left out: {abbreviate_list(outside)}.")
        for row in rows_of({key: records.columns[key] for key in ("station", value_key, "sigma")}):
            if row["station"] in self.network_codes:
                sigma = row["sigma"] if role is Control.WEIGHTED else None
                self._add(row["station"], DatumPoint(role.value, row[value_key], sigma))

        source = Source(writer, path, asdict(options))
        self.table_names.append(f"{source.name} (source {source.id}, SHA-256 {source.sha256[:_SHOWN_DIGEST_LENGTH]})")

    def _add(self, code: str, point: DatumPoint) -> None:
        if code in self.points and self.points[code] != point:
            raise RegistryError(f"{code} is given twice as a datum point, and differently.")
        self.points.setdefault(code, point)


class Covariance(NamedTuple):
    """Holds the covariance of two lines, named by their ids, or of two weighted points, named by their codes."""

    first: int | str
    second: int | str
    value: float
    """It is in m²."""


@dataclass
class StatedInFiles:
    """Holds what a network's files say besides their lines. Only GNU Gama's files say any of this."""

    datum_points: dict[str, DatumPoint] = field(default_factory=dict)
    between_points: list[Covariance] = field(default_factory=list)
    between_lines: list[Covariance] = field(default_factory=list)
    a_priori: bool = False
    """This says whether some file asks that its sigmas stay as they are stated."""


def stated_in_files(files: Columns, lines: Columns, *, with_datum: bool) -> StatedInFiles:
    """Return what the files state together. ``lines`` must have all lines of these files, in order.

    Without ``with_datum``, their datum points and the covariances between those are passed over.
    """
    together = StatedInFiles()
    for file_id, text in zip(files["id"], files["stated"], strict=True):
        if not text:
            continue
        stated = json.loads(text)
        if with_datum:
            _add_datum_of_file(together, stated["points"], stated["between_points"])
        # A file names its lines by their order.
        line_ids = lines["id"][lines["file_id"] == file_id].tolist()
        for first, second, value in stated["between_lines"]:
            together.between_lines.append(Covariance(line_ids[first], line_ids[second], value))
        if stated["a_priori"]:
            together.a_priori = True
    return together


def _add_datum_of_file(
    together: StatedInFiles, points: Mapping[str, Sequence[Any]], between_points: Sequence[Sequence[Any]]
) -> None:
    """Add one file's datum. Several files may repeat a point or a covariance, which then counts once."""
    for code, values in points.items():
        point = DatumPoint(*values)
        if together.datum_points.setdefault(code, point) != point:
            raise RegistryError(f"The network's files give {code} different datum values. Give a datum of your own.")
    covariances = [Covariance(*values) for values in between_points]
    together.between_points += [covariance for covariance in covariances if covariance not in together.between_points]
