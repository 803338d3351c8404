"""Declares what ``crosscheck`` finds when it compares someone's own results with the registry's."""

from dataclasses import dataclass
from typing import Annotated

from registry.records.common import StationCode
from registry.records.declaring import Field, Record
from registry.records.views import View


@dataclass
class Crosscheck(Record):
    """Holds the finding for one station. ``difference`` is their C minus ours.

    A station ``agrees`` if nothing but rounding or the second-order term separates their numbers from ours. ``theirs``
    and ``ours`` are the values of ``first_step``, the first of their steps that differs, in ``unit``. ``cause`` is for
    people, and ``cause_key`` for programs: in it, a comma separates causes that fit equally, and a plus joins two
    mistakes that were both made.
    """

    station: StationCode
    agrees: bool
    difference: Annotated[float, Field(unit="m²/s²", heading="ΔC (m²/s²)", format="+z.3f")]
    first_step: str | None
    cause: str | None
    difference_metres: Annotated[float, Field(unit="m", heading="ΔC (m)", format="+z.4f")]
    theirs: float | None
    ours: float | None
    unit: str | None
    cause_key: Annotated[str | None, Field(heading="cause")]
    could_be_chance: bool
    remark: str | None


CROSSCHECK_TABLE = View(
    Crosscheck,
    [
        "station",
        "agrees",
        "difference",
        "difference_metres",
        "first_step?",
        "theirs?",
        "ours?",
        "cause_key?",
        "could_be_chance?",
    ],
)
