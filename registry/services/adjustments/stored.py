"""What all adjustments share: their versions, their stored inputs and outputs, staleness, recomputing and replay.

An adjustment is a run of many observations at once. Its kind gathers links to the facts in force, and solves from those
links alone. Gathering again shows whether it is stale, and solving again from the stored links verifies it.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar

import numpy as np
from sqlalchemy import Table, select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.geodesy.adjustment.statistics import FIT_UNITS, Fit
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, object_column
from registry.records.declaring import Record
from registry.records.runs import AdjustmentFit, AdjustmentSummary, Run, ValueChange
from registry.records.views import View
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.results.explanation import Explanation
from registry.services.sources import provenance_of
from registry.terms import RunKind, Scope

log = get_logger(__name__)

Tables = dict[Table, Columns]
Declared = Mapping[Table, Mapping[str, str | None]]


@dataclass(frozen=True)
class AdjustmentRequest:
    subject: str
    """What is adjusted. A subject's runs are its versions, and the newest on each line of models is current."""
    settings: Mapping[str, Any]
    """The kind's own options. They are stored as JSON, so a new one needs a default."""
    model: Model | None = None
    options: RunOptions = RunOptions()  # noqa: RUF009  it is frozen


class AdjustmentKind(ABC):
    name: ClassVar[RunKind]
    inputs: ClassVar[Declared]
    """The columns that ``gather`` gives, each with what a change in it is called; None if it is no fact's id."""
    outputs: ClassVar[Declared]
    """The columns that ``solve`` gives, each with its unit; None if it is no number."""
    settings_type: ClassVar[type]
    """The dataclass of the kind's own options."""
    value_table: ClassVar[Table]
    """The table that stores the unknowns."""
    key: ClassVar[str]
    value: ClassVar[str]
    """The keys under which a record of ``values`` has the name and the value of its unknown."""
    observation_record: ClassVar[type[Record]]
    """The record that ``observations`` gives."""
    change_table: ClassVar[View[ValueChange]]
    """The table that ``diff`` prints. Its record has the field ``key``."""
    page_facts: ClassVar[View[Run]]
    """What the run's page says about the run. Its record has a field for each of the settings."""
    page_table: ClassVar[View[Record]]
    """The table on the run's page. Its record is the one that ``values`` gives."""
    page_value_facts: ClassVar[View[Record] | None] = None
    """What all values have in common, which the page says once."""
    page_remark: ClassVar[str] = ""
    """A sentence under the page's table. It may name settings, such as ``%(w0)s``."""
    meanings: ClassVar[Mapping[str, str]]
    """The units and conventions, for an export."""

    @abstractmethod
    def gather(self, reader: Reader, request: AdjustmentRequest) -> Tables: ...

    @abstractmethod
    def solve(self, reader: Reader, request: AdjustmentRequest, links: Tables) -> Tables: ...

    @abstractmethod
    def values(self, reader: Reader, found: "Adjustment") -> Iterator[Record]: ...

    @abstractmethod
    def observations(self, reader: Reader, found: "Adjustment") -> Iterator[Record]: ...

    @abstractmethod
    def explain(self, reader: Reader, found: "Adjustment", name: str) -> list[Explanation]: ...

    @abstractmethod
    def report(self, reader: Reader, found: "Adjustment") -> None:
        """Log what its user must know."""


@dataclass(frozen=True)
class Adjustment:
    kind: AdjustmentKind
    request: AdjustmentRequest
    run: AnyRow
    row: AnyRow
    """Of ``adjustment``, which has the version and the fit."""

    @property
    def id(self) -> int:
        return int(self.run.id)

    def __str__(self) -> str:
        subject = f" of {self.request.subject}" if self.request.subject else ""
        model = f", with {self.request.model}" if self.request.model else ""
        return f"Run {self.id}, {self.kind.name}{subject} version {self.row.version}{model}"

    def stored(self, reader: Reader, table: Table, *names: str) -> Columns:
        wanted = [table.c[name] for name in names] or [item for item in table.c if item.name != "digest"]
        return reader.fetch(select(*wanted).where(table.c.run_id == self.id).order_by(table.c.id))

    def size(self, reader: Reader) -> int:
        """How many values it has."""
        return len(self.stored(reader, self.kind.value_table, "id")["id"])

    def is_outlier(self, standardised: Any) -> Any:
        return np.abs(standardised) > (self.row.critical_value or np.inf)


def adjustments_of_kind(reader: Reader, kind: AdjustmentKind, run_ids: Sequence[int] | None = None) -> list[Adjustment]:
    """Return the adjustments of one kind, oldest first. With ``run_ids``, only those are read."""
    run, adjustment = tables.run, tables.adjustment
    query = select(run).where(run.c.kind == kind.name.value, reader.known(run)).order_by(run.c.id)
    runs = reader.rows(query if run_ids is None else query.where(reader.among(run.c.id, run_ids)))
    of_these_runs = reader.among(adjustment.c.run_id, [row.id for row in runs])
    rows_by_run = {row.run_id: row for row in reader.rows(select(adjustment).where(of_these_runs))}
    adjustments = []
    for run_row in runs:
        row = rows_by_run[run_row.id]
        model = catalogue_of(reader).models[run_row.model_id] if run_row.model_id else None
        request = AdjustmentRequest(row.subject, json.loads(row.settings), model, RunOptions.of(run_row))
        adjustments.append(Adjustment(kind, request, run_row, row))
    return adjustments


def load_adjustment(reader: Reader, kind: AdjustmentKind, run_id: int) -> Adjustment:
    """Return the adjustment of a run that is known to be of this kind."""
    (adjustment,) = adjustments_of_kind(reader, kind, [run_id])
    return adjustment


def current_adjustments(reader: Reader, kind: AdjustmentKind) -> list[Adjustment]:
    def series(found: Adjustment) -> tuple[str, Model | None]:
        return found.request.subject, found.request.model and catalogue_of(reader).head(found.request.model)

    return sorted(
        {series(found): found for found in adjustments_of_kind(reader, kind)}.values(), key=lambda found: found.id
    )


def perform_adjustment(
    writer: Writer, kind: AdjustmentKind, request: AdjustmentRequest, scope: Scope = Scope.ALL
) -> Adjustment:
    """Store the subject's next version. A refusal comes before anything is added."""
    links = kind.gather(writer, request)
    solved = kind.solve(writer, request, links)
    version = 1 + sum(found.request.subject == request.subject for found in adjustments_of_kind(writer, kind))
    model_id = request.model and request.model.id
    run_id = writer.add(
        tables.run, kind=kind.name.value, scope=scope.value, model_id=model_id, **request.options.as_columns()
    )
    settings = json.dumps(request.settings, sort_keys=True, ensure_ascii=False)
    links[tables.adjustment] = {"subject": object_column([request.subject]), "settings": object_column([settings])}
    links[tables.adjustment]["version"] = np.array([version])
    for table in dict.fromkeys([*kind.outputs, *kind.inputs]):
        columns = links.get(table, {}) | solved.get(table, {})
        writer.append(table, len(next(iter(columns.values()))), columns | {"run_id": run_id})
    found = load_adjustment(writer, kind, run_id)
    kind.report(writer, found)
    return found


def _linked(ids: Ids) -> Ids:
    return np.sort(ids[ids > 0])


def why_adjustment_is_stale(reader: Reader, found: Adjustment) -> str | None:
    """The kinds of input that its own request would now take otherwise, such as ``heights,model``."""
    try:
        now, causes = found.kind.gather(reader, found.request), {}
    except RegistryError:
        return "inputs"
    for table, columns in found.kind.inputs.items():
        then = found.stored(reader, table, *columns)
        for name, cause in columns.items():
            if cause and not np.array_equal(_linked(then[name]), _linked(now[table][name])):
                causes[cause] = True
    if found.request.model and catalogue_of(reader).successor(found.request.model):
        causes["model"] = True
    return ",".join(causes) or None


def recompute_adjustments(writer: Writer, kind: AdjustmentKind, line: Model | None) -> None:
    """Each current one that is stale, with its own settings and the newest model of its line."""
    for found in current_adjustments(writer, kind):
        request, model = found.request, found.request.model and catalogue_of(writer).head(found.request.model)
        if line in (None, model) and (causes := why_adjustment_is_stale(writer, found)):
            request = replace(request, model=model, options=request.options.carried_over(model)) if model else request
            try:
                new = perform_adjustment(writer, kind, request, Scope.RECOMPUTE)
            except RegistryError as error:
                log.warning(f"{found}, will stay stale. {error}")
                continue
            largest = max((abs(row.delta) for row in adjustment_changes(writer, found, new) if row.delta), default=0)
            log.info(
                f"It replaces run {found.id}, stale by its {causes}."
                f" The largest change is {largest:.4f}. See: ihrf diff {found.id} {new.id}"
            )


def replay_adjustment(reader: Reader, found: Adjustment) -> dict[Table, tuple[Columns, Columns]]:
    """Each table of outputs as it is stored, and as it follows from the stored links."""
    kind = found.kind
    links = {table: found.stored(reader, table, *columns) for table, columns in kind.inputs.items()}
    solved = kind.solve(reader, found.request, links)
    return {
        table: (found.stored(reader, table, "id", *columns), solved[table]) for table, columns in kind.outputs.items()
    }


def adjustment_changes(reader: Reader, first: Adjustment, second: Adjustment) -> Iterator[ValueChange]:
    kind = first.kind
    before, after = (
        {row.value_of(kind.key): row.value_of(kind.value) for row in kind.values(reader, side)}
        for side in (first, second)
    )
    for name in before | after:
        old, new = before.get(name), after.get(name)
        change = "unchanged" if old == new else "gained" if old is None else "lost" if new is None else "changed"
        delta = None if old is None or new is None else new - old
        yield kind.change_table.record_type(change=change, before=old, after=new, delta=delta, **{kind.key: name})


def fit_columns(fit: Fit, remark: str | None) -> Columns:
    """The row of ``adjustment`` that ``solve`` gives."""
    return {name: np.array([float(value)]) for name, value in asdict(fit).items()} | {"remark": object_column([remark])}


def stale_remarks(reader: Reader, found: Adjustment) -> list[str]:
    causes = why_adjustment_is_stale(reader, found)
    return [f"Stale: these inputs have changed since: {causes.replace(',', ', ')}."] if causes else []


def fit_of(found: Adjustment) -> AdjustmentFit:
    fit = {name: getattr(found.row, name) for name in FIT_UNITS}
    factor, lowest, highest = fit["variance_factor"], fit["lowest_factor"], fit["highest_factor"]
    test = None if lowest is None else "too low" if factor < lowest else "too high" if factor > highest else "passed"
    fit |= {"observations": int(fit["observations"]), "freedom": int(fit["freedom"]), "test": test}
    return AdjustmentFit(**fit)


def adjustment_summary(reader: Reader, found: Adjustment) -> AdjustmentSummary:
    """Return what every record of the adjustment's values says about the adjustment itself."""
    entry = provenance_of(reader, {"entry_id": np.array([found.run.entry_id])})
    model, fit = found.request.model, fit_of(found)
    stale_because = why_adjustment_is_stale(reader, found)
    return AdjustmentSummary(
        run=found.id,
        version=found.row.version,
        model=model.name if model else None,
        model_version=model.row.version if model else None,
        freedom=fit.freedom,
        variance_factor=fit.variance_factor,
        test=fit.test,
        computed_at=entry.recorded_at,
        computed_by=entry.recorded_by,
        note=entry.note,
        stale=stale_because is not None,
        stale_because=stale_because,
    )


def fit_in_words(found: Adjustment) -> str:
    fit = fit_of(found)
    if not fit.freedom:
        return "There is no redundancy, so nothing is tested."
    if fit.test is None:
        return f"There are {fit.freedom:,} degrees of freedom, and no stated sigmas to test."
    verdict = "passes its test" if fit.test == "passed" else f"is {fit.test}"
    return (
        f"The variance factor is {fit.variance_factor:.3g} with {fit.freedom:,} degrees of freedom, and"
        f" {verdict}: 95% lie from {fit.lowest_factor:.3g} to {fit.highest_factor:.3g}."
    )
