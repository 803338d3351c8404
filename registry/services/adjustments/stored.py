"""What all adjustments share: their versions, their stored inputs and outputs, staleness, recomputing and replay.

An adjustment is a run of many observations at once. Its kind gathers links to the facts in force, and solves from those
links alone. Gathering again shows whether it is stale, and solving again from the stored links verifies it.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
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
from registry.records.columns import Columns, Ids, object_column, rows_of
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import Catalogue, Model
from registry.services.results.explanation import Explanation
from registry.services.session import Record
from registry.services.sources import provenance_columns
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
    value_table: ClassVar[Table]
    key: ClassVar[str]
    value: ClassVar[str]
    """Where the unknowns are stored, and the keys under which ``values`` has each one's name and value."""
    meanings: ClassVar[Mapping[str, str]]
    """The units and conventions, for an export."""

    @abstractmethod
    def gather(self, catalogue: Catalogue, request: AdjustmentRequest) -> Tables: ...

    @abstractmethod
    def solve(self, catalogue: Catalogue, request: AdjustmentRequest, links: Tables) -> Tables: ...

    @abstractmethod
    def values(self, catalogue: Catalogue, found: "Adjustment") -> Iterator[Record]: ...

    @abstractmethod
    def observations(self, catalogue: Catalogue, found: "Adjustment") -> Iterator[Record]: ...

    @abstractmethod
    def explain(self, catalogue: Catalogue, found: "Adjustment", name: str) -> list[Explanation]: ...

    @abstractmethod
    def report(self, catalogue: Catalogue, found: "Adjustment") -> None:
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


def adjustments_of_kind(catalogue: Catalogue, kind: AdjustmentKind) -> list[Adjustment]:
    """Oldest first."""
    reader, run, adjustment = catalogue.reader, tables.run, tables.adjustment
    runs = reader.rows(select(run).where(run.c.kind == kind.name.value, reader.known(run)).order_by(run.c.id))
    rows = {row.run_id: row for row in reader.rows(select(adjustment))}
    found = []
    for item in runs:
        row, model = rows[item.id], catalogue.models[item.model_id] if item.model_id else None
        found.append(
            Adjustment(
                kind, AdjustmentRequest(row.subject, json.loads(row.settings), model, RunOptions.of(item)), item, row
            )
        )
    return found


def current_adjustments(catalogue: Catalogue, kind: AdjustmentKind) -> list[Adjustment]:
    def series(found: Adjustment) -> tuple[str, Model | None]:
        return found.request.subject, found.request.model and catalogue.head(found.request.model)

    return sorted(
        {series(found): found for found in adjustments_of_kind(catalogue, kind)}.values(), key=lambda found: found.id
    )


def perform_adjustment(
    writer: Writer, catalogue: Catalogue, kind: AdjustmentKind, request: AdjustmentRequest, scope: Scope = Scope.ALL
) -> Adjustment:
    """Store the subject's next version. A refusal comes before anything is added."""
    links = kind.gather(catalogue, request)
    solved = kind.solve(catalogue, request, links)
    version = 1 + sum(found.request.subject == request.subject for found in adjustments_of_kind(catalogue, kind))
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
    found = adjustments_of_kind(catalogue, kind)[-1]
    kind.report(catalogue, found)
    return found


def _linked(ids: Ids) -> Ids:
    return np.sort(ids[ids > 0])


def why_adjustment_is_stale(catalogue: Catalogue, found: Adjustment) -> str | None:
    """The kinds of input that its own request would now take otherwise, such as ``heights,model``."""
    try:
        now, causes = found.kind.gather(catalogue, found.request), {}
    except RegistryError:
        return "inputs"
    for table, columns in found.kind.inputs.items():
        then = found.stored(catalogue.reader, table, *columns)
        for name, cause in columns.items():
            if cause and not np.array_equal(_linked(then[name]), _linked(now[table][name])):
                causes[cause] = True
    if found.request.model and catalogue.successor(found.request.model):
        causes["model"] = True
    return ",".join(causes) or None


def recompute_adjustments(writer: Writer, catalogue: Catalogue, kind: AdjustmentKind, line: Model | None) -> None:
    """Each current one that is stale, with its own settings and the newest model of its line."""
    for found in current_adjustments(catalogue, kind):
        request, model = found.request, found.request.model and catalogue.head(found.request.model)
        if line in (None, model) and (causes := why_adjustment_is_stale(catalogue, found)):
            request = replace(request, model=model, options=request.options.carried_over(model)) if model else request
            try:
                new = perform_adjustment(writer, catalogue, kind, request, Scope.RECOMPUTE)
            except RegistryError as error:
                log.warning(f"{found}, will stay stale. {error}")
                continue
            largest = max(
                (abs(row["delta"]) for row in adjustment_changes(catalogue, found, new) if row["delta"]), default=0
            )
            log.info(
                f"It replaces run {found.id}, stale by its {causes}."
                f" The largest change is {largest:.4f}. See: ihrf diff {found.id} {new.id}"
            )


def replay_adjustment(catalogue: Catalogue, found: Adjustment) -> dict[Table, tuple[Columns, Columns]]:
    """Each table of outputs as it is stored, and as it follows from the stored links."""
    reader, kind = catalogue.reader, found.kind
    links = {table: found.stored(reader, table, *columns) for table, columns in kind.inputs.items()}
    solved = kind.solve(catalogue, found.request, links)
    return {
        table: (found.stored(reader, table, "id", *columns), solved[table]) for table, columns in kind.outputs.items()
    }


def adjustment_changes(catalogue: Catalogue, first: Adjustment, second: Adjustment) -> Iterator[Record]:
    kind = first.kind
    before, after = (
        {row[kind.key]: row[kind.value] for row in kind.values(catalogue, side)} for side in (first, second)
    )
    for name in before | after:
        old, new = before.get(name), after.get(name)
        change = "unchanged" if old == new else "gained" if old is None else "lost" if new is None else "changed"
        delta = None if old is None or new is None else new - old
        yield {kind.key: name, "change": change, "before": old, "after": new, "delta": delta}


def fit_columns(fit: Fit, remark: str | None) -> Columns:
    """The row of ``adjustment`` that ``solve`` gives."""
    return {name: np.array([float(value)]) for name, value in asdict(fit).items()} | {"remark": object_column([remark])}


def stale_remarks(catalogue: Catalogue, found: Adjustment) -> list[str]:
    causes = why_adjustment_is_stale(catalogue, found)
    return [f"Stale: these inputs have changed since: {causes.replace(',', ', ')}."] if causes else []


def fit_of(found: Adjustment) -> Record:
    fit = {name: getattr(found.row, name) for name in FIT_UNITS}
    factor, lowest, highest = fit["variance_factor"], fit["lowest_factor"], fit["highest_factor"]
    test = None if lowest is None else "too low" if factor < lowest else "too high" if factor > highest else "passed"
    return fit | {"observations": int(fit["observations"]), "freedom": int(fit["freedom"]), "test": test}


def adjustment_summary(catalogue: Catalogue, found: Adjustment) -> Record:
    """What every record of its values carries."""
    entry = next(rows_of(provenance_columns(catalogue.reader, {"entry_id": np.array([found.run.entry_id])})))
    model, stale = found.request.model, why_adjustment_is_stale(catalogue, found)
    return {
        **{"run": found.id, "version": found.row.version},
        **{"model": model and model.name, "model_version": model and model.row.version},
        **{name: value for name, value in fit_of(found).items() if name in ("freedom", "variance_factor", "test")},
        **{"computed_at": entry["recorded_at"], "computed_by": entry["recorded_by"], "note": entry["note"]},
        **{"stale": stale is not None, "stale_because": stale},
    }


def fit_in_words(found: Adjustment) -> str:
    fit = fit_of(found)
    if not fit["freedom"]:
        return "There is no redundancy, so nothing is tested."
    if fit["test"] is None:
        return f"There are {fit['freedom']:,} degrees of freedom, and no stated sigmas to test."
    verdict = "passes its test" if fit["test"] == "passed" else f"is {fit['test']}"
    return (
        f"The variance factor is {fit['variance_factor']:.3g} with {fit['freedom']:,} degrees of freedom, and"
        f" {verdict}: 95% lie from {fit['lowest_factor']:.3g} to {fit['highest_factor']:.3g}."
    )
