"""A model's conventions, from the user's options and its file's header. None is ever guessed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from registry.errors import InputError
from registry.formats.text import units
from registry.geodesy.constants import W0
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.potential import Conventions
from registry.messages import get_logger
from registry.terms import EllipsoidName, ModelKind, TideSystem, ZeroDegree

log = get_logger(__name__)

_CHOICES = {"kind": ModelKind, "tide_system": TideSystem, "zero_degree": ZeroDegree}
_FREE_TEXT = ("citation", "doi")


def w0_problem(w0: float | None) -> str | None:
    if w0 is None or abs(w0 - W0) < 100:
        return None
    return f"--w0 {w0:.10g} is not a geoid's potential in m²/s², which is about {W0}."


@dataclass(frozen=True)
class Declaration:
    kind: ModelKind | None = None
    tide_system: TideSystem | None = None
    zero_degree: ZeroDegree | None = None
    gm: float | None = None
    w0: float | None = None
    ellipsoid: EllipsoidName | None = None
    sigma: float | None = None
    hybrid: bool | None = None
    citation: str | None = None
    doi: str | None = None

    def with_header(self, stated: Mapping[str, Any], where: str) -> "Declaration":
        """Add what a file's header states. An option that says otherwise is an error."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if conflicts := [
            f"{where}the header says {name.replace('_', ' ')} {stated[name]}, and --{name.replace('_', '-')} says"
            f" {given[name]}. Leave the option out or, if the header is wrong, add --ignore-header."
            for name in stated
            if name in given and name not in _FREE_TEXT and stated[name] != given[name]
        ]:
            raise InputError(conflicts)
        for name, choices in (_CHOICES | {"ellipsoid": EllipsoidName}).items():
            if name in stated and stated[name] not in list(choices):
                raise InputError(
                    f"{where}the header says {name.replace('_', ' ')} {stated[name]!r}, which is not one of"
                    f" {', '.join(choices)}. If it means one of them, declare all conventions and add --ignore-header."
                )
        return Declaration(**{**stated, **given})

    def checked(self) -> "Declaration":
        """Complete, with the defaults filled in, or an error that lists what is wrong."""
        problems = [
            f"The model's {name.replace('_', ' ')} is not declared, and is never guessed:"
            f" add --{name.replace('_', '-')} {'|'.join(choices)}. Its authors can tell you."
            for name, choices in _CHOICES.items()
            if getattr(self, name) is None and (name == "kind" or not self.hybrid) and name not in self._needless()
        ]
        if self._needless():
            return self._checked_field(problems)
        if self.zero_degree is ZeroDegree.NONE and self.gm is None:
            problems.append("--zero-degree none needs --gm, the GM of the global model that this one was built on.")
        if self.gm is not None and not abs(self.gm / GRS80.gm - 1) < 1e-5:
            problems.append(f"--gm {self.gm:g} is not the Earth's GM in m³/s², which is about 3.986004415e14.")
        if self.w0 is not None and self.zero_degree is not ZeroDegree.FULL:
            problems.append("--w0 goes with --zero-degree full only: any other model's surface is W = U0.")
        if problem := w0_problem(self.w0):
            problems.append(problem)
        self._refuse(problems)
        if self.gm is not None and self.zero_degree is not ZeroDegree.NONE:
            log.warning("--gm is not used: only --zero-degree none leaves the GM term to be added.")
        w0 = (self.w0 or W0) if self.zero_degree is ZeroDegree.FULL else None
        return replace(self, w0=w0, ellipsoid=self.ellipsoid or EllipsoidName.GRS80, hybrid=bool(self.hybrid))

    def _needless(self) -> tuple[str, ...]:
        return () if self.kind is None or self.kind.is_surface else ("zero_degree", "w0")

    def _checked_field(self, problems: list[str]) -> "Declaration":
        if self.hybrid:
            problems.append("--hybrid is for a geoid or a quasigeoid that was fitted to a local datum.")
        self._refuse(problems)
        for name in self._needless():
            if getattr(self, name) is not None:
                log.warning(f"--{name.replace('_', '-')} is not used: coefficients give the potential itself.")
        return replace(self, zero_degree=None, w0=None, ellipsoid=self.ellipsoid or EllipsoidName.GRS80, hybrid=False)

    def _refuse(self, problems: list[str]) -> None:
        if self.sigma is not None and not units.SIGMA_LENGTH.low <= self.sigma <= units.SIGMA_LENGTH.high:
            problems.append(f"--sigma {self.sigma:g} {units.SIGMA_LENGTH.out_of_range}")
        if problems:
            raise InputError(problems)

    def of_surface(self) -> "Declaration":
        """Checked, for values that come as a table."""
        if self._needless():
            raise InputError(
                f"A table holds the values of a geoid or a quasigeoid. A model of kind {self.kind} is stored from its"
                " own file, with: ihrf model add"
            )
        return self.checked()

    def conventions(self) -> Conventions:
        """Of a checked declaration that is not hybrid."""
        assert self.kind is not None
        assert self.tide_system is not None
        assert self.ellipsoid is not None
        return Conventions(self.kind, self.tide_system, self.zero_degree, self.gm, self.w0, self.ellipsoid)
