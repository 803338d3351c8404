"""Says what an adjustment is, and what each kind of adjustment must bring."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from sqlalchemy import Table, select

from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.geodesy.adjustment.statistics import Fit
from registry.geodesy.arrays import Array, Mask
from registry.records.columns import Columns, Ids, object_column
from registry.records.declaring import Record
from registry.records.runs import AdjustmentFit, Run, ValueChange
from registry.records.views import View
from registry.services.computing.run_options import ARITHMETIC, RunOptions
from registry.services.models.catalogue import Model
from registry.services.results.explanation import Explanation
from registry.terms import RunKind

Tables = dict[Table, Columns]
"""This holds some columns of each table in which an adjustment is stored."""
DeclaredColumns = Mapping[Table, Mapping[str, str | None]]
"""This names some columns of each table, each with a word about it or with None."""


@dataclass(frozen=True)
class AdjustmentRequest:
    """Says what is to be adjusted, and how."""

    subject: str
    """This names what is adjusted. Its runs are its versions, and the newest on each line of models is current."""
    stored_settings: Mapping[str, Any]
    """This is the JSON object of the kind's own options. Read it through :meth:`AdjustmentSettings.of`."""
    model: Model | None = None
    options: RunOptions = field(default_factory=RunOptions)

    def required_model(self) -> Model:
        """Return the model, for a kind of adjustment that always has one."""
        assert self.model is not None, "This kind of adjustment is never stored without a model."
        return self.model

    def renewed(self, settings: "AdjustmentSettings") -> "AdjustmentRequest":
        """Return the request of a stored adjustment as that of a new one, with today's arithmetic."""
        return replace(self, stored_settings=asdict(settings), options=replace(self.options, arithmetic=ARITHMETIC))


@dataclass(frozen=True)
class AdjustmentSettings:
    """Serves as the base of the dataclass that holds a kind's own options.

    The fields are stored as JSON under their names. So a field keeps its name for good, and a new one needs a default,
    which the older adjustments then have.
    """

    @classmethod
    def of(cls, request: AdjustmentRequest) -> Self:
        """Return the settings of a request."""
        return cls(**request.stored_settings)


class AdjustmentKind(ABC):
    """Declares the tables and the pages of one kind of adjustment, and does the work that is particular to it."""

    name: ClassVar[RunKind]
    settings_type: ClassVar[type[AdjustmentSettings]]
    inputs: ClassVar[DeclaredColumns]
    """These are the columns that :meth:`gather` gives.

    Each has the word that ``stale_because`` uses when the column changes, or None if the column is no id of a fact.
    """
    outputs: ClassVar[DeclaredColumns]
    """These are the columns that :meth:`solve` gives, each with its unit, or with None if it must agree exactly."""
    value_table: ClassVar[Table]
    """This table stores the unknowns."""
    flag_table: ClassVar[Table]
    """This table has the ``flags`` and the ``gravity_id`` of each input."""
    name_key: ClassVar[str]
    """A record of :meth:`values` has the name of its unknown under this key."""
    value_key: ClassVar[str]
    """A record of :meth:`values` has the adjusted value under this key."""
    observation_record: ClassVar[type[Record]]
    """This is the record that :meth:`observations` gives."""
    change_table: ClassVar[View[ValueChange]]
    """This is the table that ``diff`` prints. Its record has the field that ``name_key`` names."""
    page_facts: ClassVar[View[Run]]
    """This is what the run's page says about the run. Its record has a field for each of the settings."""
    page_table: ClassVar[View[Record]]
    """This is the table on the run's page. Its record is the one that :meth:`values` gives."""
    page_value_facts: ClassVar[View[Record] | None] = None
    """All values have these fields in common, so the page shows them once."""
    page_remark: ClassVar[str] = ""
    """This sentence stands under the page's table. It may name settings, such as ``%(w0)s``."""
    meanings: ClassVar[Mapping[str, str]]
    """An exported file states these units and conventions."""

    @abstractmethod
    def gather(self, reader: Reader, request: AdjustmentRequest) -> Tables:
        """Return the ``inputs``: links to the facts that are in force for this request."""

    @abstractmethod
    def solve(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> Tables:
        """Return the ``outputs``, and the flags. Numbers come from linked facts alone, so a replay gives the same."""

    @abstractmethod
    def mean_the_same(self, reader: Reader, request: AdjustmentRequest, column: str, then: Ids, now: Ids) -> bool:
        """Return whether other rows in a column of links differ only in what gives no number, such as a name."""

    @abstractmethod
    def stale_inputs(self, reader: Reader, adjustment: "Adjustment") -> list[str]:
        """Return the words for those inputs that other runs have given, and that are stale or withdrawn."""

    @abstractmethod
    def may_differ_today(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> bool:
        """Return False if today's arithmetic surely gives what an earlier one did. That saves solving to find out."""

    @abstractmethod
    def renewed_settings(self, reader: Reader, adjustment: "Adjustment") -> AdjustmentSettings:
        """Return the settings for its next version, in which each exclusion follows what it named. It may refuse."""

    @abstractmethod
    def values(self, reader: Reader, adjustment: "Adjustment") -> Iterator[Record]:
        """Yield a record for each unknown."""

    @abstractmethod
    def observations(self, reader: Reader, adjustment: "Adjustment") -> Iterator[Record]:
        """Yield a record for each observation, with all its steps."""

    @abstractmethod
    def explain(self, reader: Reader, adjustment: "Adjustment", name: str) -> list[Explanation]:
        """Return the steps of each part that the point of this name has in the adjustment."""

    @abstractmethod
    def report(self, reader: Reader, adjustment: "Adjustment") -> None:
        """Log what the user must know of the adjustment, such as its tests and its outliers."""


@dataclass(frozen=True)
class Adjustment:
    """Holds a stored adjustment. Its values and observations stay in the database until they are asked for."""

    kind: AdjustmentKind
    request: AdjustmentRequest
    run: AnyRow
    """This is its row of the table ``run``."""
    row: AnyRow
    """This is its row of the table ``adjustment``."""

    @property
    def id(self) -> int:
        """Return the number of its run."""
        return int(self.run.id)

    @property
    def version(self) -> int:
        """Return its place among the adjustments of the same subject, counted from 1."""
        return int(self.row.version)

    @cached_property
    def fit(self) -> AdjustmentFit:
        """Return how well the observations agree with their sigmas."""
        row = self.row
        return AdjustmentFit(
            observations=int(row.observations),
            freedom=int(row.freedom),
            variance_factor=row.variance_factor,
            lowest_factor=row.lowest_factor,
            highest_factor=row.highest_factor,
            sigma_scale=row.sigma_scale,
            estimated_sigma=row.estimated_sigma,
            critical_value=row.critical_value,
            coverage_factor=row.coverage_factor,
            test=self._test_outcome(),
        )

    def _test_outcome(self) -> str | None:
        row = self.row
        if row.lowest_factor is None:
            return None
        if row.variance_factor < row.lowest_factor:
            return "too low"
        if row.variance_factor > row.highest_factor:
            return "too high"
        return "passed"

    def __str__(self) -> str:
        subject = f" of {self.request.subject}" if self.request.subject else ""
        model = f", with {self.request.model}" if self.request.model else ""
        return f"Run {self.id}, {self.kind.name}{subject} version {self.version}{model}"

    def stored(self, reader: Reader, table: Table, *names: str) -> Columns:
        """Return its rows of a table in their stored order, with the named columns or else with all."""
        if names:
            columns = [table.c[name] for name in names]
        else:
            columns = [column for column in table.c if column.name != "digest"]
        return reader.fetch(select(*columns).where(table.c.run_id == self.id).order_by(table.c.id))

    def size(self, reader: Reader) -> int:
        """Return how many values it has."""
        return len(self.stored(reader, self.kind.value_table, "id")["id"])

    def outliers_among(self, standardised: Array) -> Mask:
        """Return which standardised residuals are beyond the critical value. With no such value, none is."""
        if self.fit.critical_value is None:
            return np.zeros(len(standardised), dtype=bool)
        return np.abs(standardised) > self.fit.critical_value

    def is_outlier(self, standardised: float | None) -> bool:
        """Return whether one standardised residual is beyond the critical value. One that is missing is not."""
        return standardised is not None and bool(self.outliers_among(np.array([standardised]))[0])


def fit_columns(fit: Fit, remark: str | None) -> Columns:
    """Return the one row of the table ``adjustment`` that :meth:`AdjustmentKind.solve` must give."""
    columns = {name: np.array([float(value)]) for name, value in asdict(fit).items()}
    columns["remark"] = object_column([remark])
    return columns
