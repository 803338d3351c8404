"""Holds the options of a run, and reads the stored runs that computed stations."""

from dataclasses import dataclass, field, replace

from sqlalchemy import select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.potential import Conventions
from registry.records.columns import Ids
from registry.services.models.catalogue import Model, SamplingOptions, catalogue_of
from registry.services.stations.positions import PositionRule
from registry.services.withdrawals import withdrawals_of
from registry.terms import EllipsoidName, Interpolation, Method, RunKind

ARITHMETIC = 4
"""This numbers today's way of computing, and each new run stores it, so that a run is replayed as it was computed.

1 is stored as NULL. Since 2, a result's trail also has the way of its position and its rates. Since 3, a global model
that is cut has a larger sigma than the whole one, and a quasigeoid on WGS84 takes that ellipsoid's normal gravity.
Since 4, the sigma of anomalies that go through Stokes's integral includes that integral's error.
"""

_FIRST_WITH_SIGMA_OF_CUT = 3
_FIRST_WITH_GRAVITY_OF_WGS84 = 3
_FIRST_WITH_SIGMA_OF_INTEGRAL = 4


@dataclass(frozen=True)
class RunOptions:
    """Holds what a run is told besides its model. Each field is a column of the table ``run``."""

    method: Method = Method.GUIDE06
    interpolation: Interpolation = Interpolation.BILINEAR
    solution: str | None = None
    """The positions come from this solution. With None, each station takes its newest."""
    epoch: float | None = None
    """The positions are moved to this decimal year. With None, they stay at their own epochs."""
    extrapolate: bool = False
    """This allows an epoch before or after all intervals of a station's solution."""
    max_degree: int | None = None
    """A global model is summed up to this degree. With None, all of it is summed."""
    frame: str | None = None
    """The positions are transformed into this frame. With None, each stays in its own."""
    arithmetic: int = field(default=ARITHMETIC, compare=False)
    """A stored run was computed in this way. It is no choice of the user's, so it makes no two options unequal."""

    @classmethod
    def of(cls, run: AnyRow) -> "RunOptions":
        """Return the options that are stored in a row of the table ``run``."""
        return cls(
            method=Method(run.method),
            interpolation=Interpolation(run.interpolation),
            solution=run.solution,
            epoch=run.epoch,
            extrapolate=run.extrapolate,
            max_degree=run.max_degree,
            frame=run.frame,
            arithmetic=run.arithmetic or 1,
        )

    def as_columns(self) -> dict[str, str | float | None]:
        """Return the values to store in the table ``run`` for a new run with these options."""
        return {
            "method": str(self.method),
            "interpolation": str(self.interpolation),
            "solution": self.solution,
            "epoch": self.epoch,
            "extrapolate": self.extrapolate,
            "max_degree": self.max_degree,
            "frame": self.frame,
            "arithmetic": ARITHMETIC,
        }

    @property
    def position_rule(self) -> PositionRule:
        """Return those of the options that say which position a station has."""
        return PositionRule(self.solution, self.epoch, self.extrapolate, self.frame)

    @property
    def reading(self) -> SamplingOptions:
        """Return those of the options that say how the model is sampled."""
        keeps_stated_sigma = self.arithmetic < _FIRST_WITH_SIGMA_OF_CUT
        trusts_integral = self.arithmetic < _FIRST_WITH_SIGMA_OF_INTEGRAL
        return SamplingOptions(self.interpolation, self.epoch, self.max_degree, keeps_stated_sigma, trusts_integral)

    def conventions_of(self, model: Model) -> Conventions:
        """Return the model's conventions as this run's arithmetic takes them."""
        if self.arithmetic < _FIRST_WITH_GRAVITY_OF_WGS84:
            return replace(model.conventions, gravity_of=EllipsoidName.GRS80)
        return model.conventions

    def checked(self, reader: Reader) -> "RunOptions":
        """Return a user's options with the solution's and the frame's names spelled as they are stored.

        An unknown solution or frame is refused, and so is extrapolation without an epoch.
        """
        rule = self.position_rule.checked(reader)
        if rule.extrapolate and rule.epoch is None:
            raise RegistryError("--extrapolate needs --epoch, the epoch to extrapolate to.")
        return replace(self, solution=rule.solution, epoch=rule.epoch, frame=rule.frame)

    def carried_over(self, model: Model) -> "RunOptions":
        """Return a stored run's options for a new run, which has today's arithmetic.

        The model may supersede the run's own, and so it may end at a lower degree, or have none.
        """
        max_degree = None if self.max_degree is None else model.degree_used(self.max_degree)
        return replace(self, max_degree=max_degree, arithmetic=ARITHMETIC)


@dataclass(frozen=True)
class StationRun:
    """Holds a stored run that computed stations, with its model and its options."""

    id: int
    entry_id: int
    scope: str
    """This is a value of :class:`registry.terms.Scope`. It says which stations the run was asked for."""
    model: Model
    options: RunOptions


def station_runs(reader: Reader, ids: Ids | None = None) -> dict[int, StationRun]:
    """Return the runs that computed stations by their ids, oldest first. With ``ids``, return only those among them."""
    run = tables.run
    query = select(run).where(reader.known(run), run.c.kind == RunKind.POTENTIAL.value).order_by(run.c.id)
    if ids is not None:
        query = query.where(reader.among(run.c.id, ids))
    models = catalogue_of(reader).models
    return {
        row.id: StationRun(row.id, row.entry_id, row.scope, models[row.model_id], RunOptions.of(row))
        for row in reader.rows(query)
    }


def standing_runs(reader: Reader) -> dict[int, StationRun]:
    """Return what :func:`station_runs` does, without the runs that are withdrawn."""
    withdrawn = withdrawals_of(reader).runs
    return {run_id: run for run_id, run in station_runs(reader).items() if run_id not in withdrawn}
