"""A model's conventions, from the user's options and its file's header. None is ever guessed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import Any

from registry.errors import InputError
from registry.formats.text import units
from registry.geodesy.constants import W0
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.potential import Conventions
from registry.messages import get_logger
from registry.services.sources import option_for
from registry.terms import EllipsoidName, ModelKind, TideSystem, ZeroDegree

log = get_logger(__name__)

FREE_TEXT_KEYS = ("citation", "doi")
"""For these, an option may say something else than the header does, and replaces it."""

_CHOICES: dict[str, type[StrEnum]] = {
    "kind": ModelKind,
    "tide_system": TideSystem,
    "zero_degree": ZeroDegree,
    "ellipsoid": EllipsoidName,
}

# These limits are wide. They only catch a wrong unit or a lost digit.
_W0_TOLERANCE = 100.0
"""This is in m²/s², and is about 10 m of height."""
_RELATIVE_GM_TOLERANCE = 1e-5


def w0_problem(w0: float | None) -> str | None:
    """Return why a value in m²/s² cannot be the potential of a geoid. Return None if it can, or if there is none."""
    if w0 is None or abs(w0 - W0) < _W0_TOLERANCE:
        return None
    return f"--w0 {w0:.10g} is not a geoid's potential in m²/s², which is about {W0}."


def in_words(key: str) -> str:
    """Return a key as a message names it, such as ``tide system``."""
    return key.replace("_", " ")


@dataclass(frozen=True)
class Declaration:
    """Holds what is declared about a model. None means that nothing is said. Use :meth:`checked` before trusting it."""

    kind: ModelKind | None = None
    tide_system: TideSystem | None = None
    zero_degree: ZeroDegree | None = None
    gm: float | None = None
    """This is the GM of the global model that it is, or that it was built on, in m³/s²."""
    w0: float | None = None
    """This is the potential of its surface in m²/s², if its values include the full zero-degree term."""
    ellipsoid: EllipsoidName | None = None
    sigma: float | None = None
    """This is the standard deviation of its heights, in metres."""
    hybrid: bool | None = None
    """A hybrid model was fitted to a local height datum."""
    citation: str | None = None
    doi: str | None = None

    def with_header(self, stated: Mapping[str, Any], where: str) -> "Declaration":
        """Return this declaration together with what a file's header states. An option that disagrees is refused.

        ``where`` names the file, and starts each message.
        """
        options = {name: value for name, value in asdict(self).items() if value is not None}
        if "w0" in stated and self.zero_degree is not ZeroDegree.FULL:
            stated = self._without_w0(stated, where)
        _refuse_conflicts(stated, options, where)
        _refuse_unknown_words(stated, where)
        return Declaration(**{**stated, **options})

    def _without_w0(self, stated: Mapping[str, Any], where: str) -> dict[str, Any]:
        """Leave out a header's W0, which does not prove that the values include the term for it."""
        if self.zero_degree is not None:
            log.warning(
                f"{where}the header gives W0 {stated['w0']:.10g}, which --zero-degree {self.zero_degree} leaves unused."
                " If the values are heights of that surface, declare --zero-degree full."
            )
        return {name: value for name, value in stated.items() if name != "w0"}

    def checked(self) -> "Declaration":
        """Return the declaration with its defaults filled in, or refuse it with a list of all that is wrong."""
        problems = self._missing_conventions()
        problems += self._problems_of_field() if self._is_field() else self._problems_of_surface()
        if self.sigma is not None and not units.SIGMA_LENGTH.low <= self.sigma <= units.SIGMA_LENGTH.high:
            problems.append(f"--sigma {self.sigma:g} {units.SIGMA_LENGTH.out_of_range}")
        if problems:
            raise InputError(problems)
        completed = self._completed_field() if self._is_field() else self._completed_surface()
        return replace(completed, ellipsoid=self.ellipsoid or EllipsoidName.GRS80, hybrid=bool(self.hybrid))

    def of_surface(self) -> "Declaration":
        """Return what :meth:`checked` does, for values that come as a table. Only a geoid or a quasigeoid can."""
        if self._is_field():
            raise InputError(
                f"A table holds the values of a geoid or a quasigeoid. A model of kind {self.kind} is stored from its"
                " own file, with: ihrf model add"
            )
        return self.checked()

    def conventions(self) -> Conventions:
        """Return what the formulas must know about the model. The declaration must be checked, and not hybrid."""
        assert self.kind is not None
        assert self.tide_system is not None
        assert self.ellipsoid is not None
        return Conventions(self.kind, self.tide_system, self.zero_degree, self.gm, self.w0, self.ellipsoid)

    def _is_field(self) -> bool:
        """Return whether the model is declared to give the potential itself, and not the height of a surface."""
        return self.kind is not None and not self.kind.is_surface

    def _missing_conventions(self) -> list[str]:
        if self.hybrid:
            required = ["kind"]
        elif self._is_field():
            required = ["kind", "tide_system"]
        else:
            required = ["kind", "tide_system", "zero_degree"]
        return [
            f"The model's {in_words(name)} is not declared, and is never guessed:"
            f" add {option_for(name)} {'|'.join(_CHOICES[name])}. Its authors can tell you."
            for name in required
            if getattr(self, name) is None
        ]

    def _problems_of_field(self) -> list[str]:
        if self.hybrid:
            return ["--hybrid is for a geoid or a quasigeoid that was fitted to a local datum."]
        return []

    def _problems_of_surface(self) -> list[str]:
        problems = []
        if self.zero_degree is ZeroDegree.NONE and self.gm is None:
            problems.append("--zero-degree none needs --gm, the GM of the global model that this one was built on.")
        # The comparison is written with "not", so that NaN fails it too.
        if self.gm is not None and not abs(self.gm / GRS80.gm - 1) < _RELATIVE_GM_TOLERANCE:
            problems.append(f"--gm {self.gm:g} is not the Earth's GM in m³/s², which is about 3.986004415e14.")
        if self.w0 is not None and self.zero_degree is not ZeroDegree.FULL:
            problems.append("--w0 goes with --zero-degree full only: any other model's surface is W = U0.")
        if problem := w0_problem(self.w0):
            problems.append(problem)
        return problems

    def _completed_field(self) -> "Declaration":
        for name in ("zero_degree", "w0"):
            if getattr(self, name) is not None:
                log.warning(f"{option_for(name)} is not used: coefficients give the potential itself.")
        return replace(self, zero_degree=None, w0=None)

    def _completed_surface(self) -> "Declaration":
        if self.gm is not None and self.zero_degree is not ZeroDegree.NONE:
            log.warning("--gm is not used: only --zero-degree none leaves the GM term to be added.")
        if self.zero_degree is ZeroDegree.FULL and self.w0 is None:
            return replace(self, w0=W0)
        return self


def _refuse_conflicts(stated: Mapping[str, Any], options: Mapping[str, Any], where: str) -> None:
    conflicts = []
    for name, value in stated.items():
        if name in options and name not in FREE_TEXT_KEYS and value != options[name]:
            conflicts.append(
                f"{where}the header says {in_words(name)} {value}, and {option_for(name)} says {options[name]}."
                " Leave the option out or, if the header is wrong, add --ignore-header."
            )
    if conflicts:
        raise InputError(conflicts)


def _refuse_unknown_words(stated: Mapping[str, Any], where: str) -> None:
    for name, choices in _CHOICES.items():
        if name in stated and stated[name] not in list(choices):
            raise InputError(
                f"{where}the header says {in_words(name)} {stated[name]!r}, which is not one of"
                f" {', '.join(choices)}. If it means one of them, declare all conventions and add --ignore-header."
            )
