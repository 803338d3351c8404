"""Lists the mistakes that are known to be made in following Guide 06. Start at :func:`known_mistakes`.

No formula is written again here. A mistake changes what goes into ``potential.geopotential``, or one of its steps.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from registry.geodesy.arrays import Array
from registry.geodesy.calculation import Calculation
from registry.geodesy.constants import GAL, HALF_PREY_GRADIENT, IERS_2010_W0, MILLIGAL
from registry.geodesy.ellipsoid import LEVEL_ELLIPSOIDS
from registry.geodesy.potential import Conventions
from registry.terms import EllipsoidName, ModelKind, TideSystem, ZeroDegree

TABLE_1_GM = 3.986004415e14
"""Guide 06, table 1, prints this as GRS80's GM, in m³/s². It is the GM of most global models."""

MISPRINTED_GRADIENT = 0.424e6
"""The text under Guide 06, eq. 7, prints this for half the Poincaré-Prey gradient."""

Edit = Callable[[Calculation], Calculation]
Change = Callable[[Array, Mapping[str, Array], Calculation], Array]
"""A change takes a step's right value, the earlier steps and the calculation, and returns the mistaken value."""


@dataclass(frozen=True, eq=False)
class Mistake:
    """Describes one mistake, and how to make the formula commit it."""

    name: str
    description: str
    """This is a clause that says what was done, such as "the zero-degree term was left out"."""
    step: str
    """This is the key of the step at which the mistake is made."""
    edit: Edit | None = None
    """This changes the formula's inputs."""
    change: Change | None = None
    """This changes the value of ``step``."""
    factors: Mapping[str, float] = field(default_factory=dict)
    """These steps are applied so many times. A table may still print them as they should be."""

    def can_go_with(self, other: "Mistake") -> bool:
        """Return whether both mistakes can be made in one calculation, which they can at different steps."""
        return not {self.step, *self.factors} & {other.step, *other.factors}


def known_mistakes(calculation: Calculation) -> list[Mistake]:
    """Return the mistakes that can be made with this calculation's conventions."""
    return [
        *_mistakes_of_kind(calculation.conventions.kind),
        *_mistakes_of_normal_field(calculation.conventions),
        *_mistakes_of_zero_degree(calculation),
        *_mistakes_of_gravity(calculation.conventions.kind),
        *_mistakes_of_tides(calculation.conventions.tide_system),
    ]


def _declared(**conventions: Any) -> Edit:
    """Return the edit that takes the model to have these conventions."""
    return lambda calculation: calculation.with_conventions(**conventions)


def _misapplied(step: str, what: str) -> list[Mistake]:
    """Return the three mistakes that can be made with a term that is to be applied once."""
    return [
        Mistake(f"{step}_left_out", f"{what} was left out", step, factors={step: 0}),
        Mistake(f"{step}_doubled", f"{what} was doubled: applied twice", step, factors={step: 2}),
        Mistake(f"{step}_wrong_sign", f"{what} was applied with the wrong sign", step, factors={step: -1}),
    ]


def _mistakes_of_kind(kind: ModelKind) -> list[Mistake]:
    """Return the ways to confuse ζ and N. Two of them need a table that has both."""
    if kind is ModelKind.GEOID:
        own, other, other_kind = "N", "ζ", ModelKind.QUASIGEOID
    else:
        own, other, other_kind = "ζ", "N", ModelKind.GEOID
    other_equations = _declared(kind=other_kind)
    descriptions_and_edits: dict[str, tuple[str, Edit]] = {
        "other_value": (f"{other} was used as {own}, in the equations of a {kind}", Calculation.with_other_value),
        "other_equations": (f"{own} was used as {other}, in the equations of a {other_kind}", other_equations),
        "other_kind": (
            f"the results are those of the {other_kind}, from {other}, and not those of the {kind}",
            lambda calculation: other_equations(calculation.with_other_value()),
        ),
    }
    return [Mistake(name, text, "model_value", edit) for name, (text, edit) in descriptions_and_edits.items()]


def _mistakes_of_normal_field(conventions: Conventions) -> list[Mistake]:
    """Return the mistake that Guide 06 invites for a quasigeoid on WGS84, since it gives GRS80's constants only."""
    if conventions.gravity_ellipsoid is EllipsoidName.GRS80:
        return []
    description = f"the normal gravity of GRS80 was used with a quasigeoid on {conventions.ellipsoid}"
    return [Mistake("gravity_of_grs80", description, "gamma_0", _declared(gravity_of=EllipsoidName.GRS80))]


def _less_term(times: int, **conventions: Any) -> Change:
    """Return the change that takes away, so many times, the zero-degree term of a model with these conventions."""

    def change(value: Array, _: Mapping[str, Array], calculation: Calculation) -> Array:
        return value - times * calculation.with_conventions(**conventions).unrounded()["zero_degree"]

    return change


def _of_zero_degree(name: str, description: str, edit: Edit | None = None, change: Change | None = None) -> Mistake:
    return Mistake(name, description, "zero_degree", edit, change)


def _mistakes_of_zero_degree(calculation: Calculation) -> list[Mistake]:
    conventions = calculation.conventions
    with_both_terms = _declared(zero_degree=ZeroDegree.NONE, gm=TABLE_1_GM)
    mistakes = _misapplied("zero_degree", "the zero-degree term")
    old_w0 = _less_term(1, zero_degree=ZeroDegree.FULL, w0=IERS_2010_W0)
    mistakes.append(_of_zero_degree("old_w0", f"W0 was taken as {IERS_2010_W0} m²/s², the IERS value", change=old_w0))
    if conventions.zero_degree is ZeroDegree.FULL:
        again = "the zero-degree term was doubled: the model includes it, and {} added again"
        with_w0_term = _declared(zero_degree=ZeroDegree.GM)
        return [
            *mistakes,
            _of_zero_degree("w0_term_again", again.format("its W0 part was"), with_w0_term),
            _of_zero_degree("both_terms_again", again.format("both of its parts were"), with_both_terms),
        ]

    other = EllipsoidName.WGS84 if conventions.ellipsoid is EllipsoidName.GRS80 else EllipsoidName.GRS80
    wrong_ellipsoid = f"the zero-degree term was computed with the constants of {other}"
    mistakes.append(_of_zero_degree("other_ellipsoid", wrong_ellipsoid, _declared(ellipsoid=other)))
    if conventions.kind is ModelKind.QUASIGEOID:
        no_telluroid = "normal gravity on the ellipsoid was used for that on the telluroid"
        mistakes.append(Mistake("gamma_0_as_gamma_q", no_telluroid, "gamma_q", change=_take("gamma_0")))
    if conventions.zero_degree is ZeroDegree.NONE:
        return mistakes + _mistakes_of_gm_term(calculation)
    gm_again = "the GM part of the zero-degree term was added, although the model includes it"
    return [*mistakes, _of_zero_degree("gm_term_again", gm_again, with_both_terms)]


def _mistakes_of_gm_term(calculation: Calculation) -> list[Mistake]:
    """Return the mistakes that only a model with no part of the zero-degree term allows."""
    model_gm = calculation.conventions.gm
    assert model_gm is not None
    ellipsoid_gm = LEVEL_ELLIPSOIDS[calculation.conventions.ellipsoid].gm
    # Only the difference of the two GM counts, so a wrong GM of the ellipsoid is the opposite change of the model's.
    table_gm = _declared(gm=model_gm + (ellipsoid_gm - TABLE_1_GM))
    wrong_gm = "the wrong GM was used for the ellipsoid, the 3.986004415e14 of Guide 06's table 1"
    part = "the {} part of the zero-degree term was {}"
    mistakes = [
        Mistake(
            "wrong_gm_and_sign",
            f"{wrong_gm}, and the zero-degree term was applied with the wrong sign",
            "zero_degree",
            table_gm,
            factors={"zero_degree": -1},
        ),
        _of_zero_degree(
            "gm_term_wrong_sign", part.format("GM", "given the wrong sign"), _declared(gm=2 * ellipsoid_gm - model_gm)
        ),
        _of_zero_degree(
            "w0_term_left_out", part.format("W0", "left out"), change=_less_term(1, zero_degree=ZeroDegree.GM)
        ),
        _of_zero_degree(
            "w0_term_wrong_sign",
            part.format("W0", "given the wrong sign"),
            change=_less_term(2, zero_degree=ZeroDegree.GM),
        ),
        Mistake("h_added_twice", "h was added twice to the geocentric radius of eq. 3", "radius", change=_add_h),
    ]
    if model_gm == TABLE_1_GM:  # The wrong GM then cancels the GM part, and no table can tell the two apart.
        return [_of_zero_degree("wrong_gm", f"{wrong_gm}, or {part.format('GM', 'left out')}", table_gm), *mistakes]
    return [
        _of_zero_degree("wrong_gm", wrong_gm, table_gm),
        _of_zero_degree("gm_term_left_out", part.format("GM", "left out"), _declared(gm=ellipsoid_gm)),
        *mistakes,
    ]


def _take(key: str) -> Change:
    """Return the change that puts an earlier step in the place of this one."""
    return lambda _value, earlier, _calculation: earlier[key]


def _add_h(radius: Array, earlier: Mapping[str, Array], _: Calculation) -> Array:
    return radius + earlier["h"]


def _with_gradient(gradient: float) -> Change:
    """Return the change that gives eq. 7 another factor of the height."""
    return lambda value, earlier, _: value + (gradient - HALF_PREY_GRADIENT) * earlier["height_above_model"]


def _mistakes_of_gravity(kind: ModelKind) -> list[Mistake]:
    step = "mean_gravity"
    in_milligal = "gravity in mGal was multiplied by the height as if it were in m/s²"
    in_gal = in_milligal.replace("mGal", "Gal")
    mistakes = [
        Mistake("gravity_in_mgal", in_milligal, step, factors={step: 1 / MILLIGAL}),
        Mistake("gravity_in_gal", in_gal, step, factors={step: 1 / GAL}),
    ]
    if kind is ModelKind.QUASIGEOID:
        no_mean = "normal gravity on the ellipsoid was used for the mean normal gravity of eq. 5"
        return [*mistakes, Mistake("gamma_0_as_mean", no_mean, step, change=_take("gamma_0"))]

    gradients = {
        "gradient_left_out": ("the height's term of eq. 7 was left out, or was added in m/s² to gravity in mGal", 0.0),
        "gradient_in_mgal": ("the height's term of eq. 7 was added in mGal to m/s²", HALF_PREY_GRADIENT / MILLIGAL),
        "gradient_misprint": ("the misprint 0.424×10⁶ was used in eq. 7, for 0.424×10⁻⁶", MISPRINTED_GRADIENT),
    }
    mistakes += [Mistake(name, text, step, change=_with_gradient(value)) for name, (text, value) in gradients.items()]
    terrain = "terrain_correction"
    terrain_in_milligal = "the terrain correction was added in mGal to gravity in m/s²"
    return [
        *mistakes,
        Mistake("terrain_left_out", "the terrain correction was left out", terrain, factors={terrain: 0}),
        Mistake("terrain_in_mgal", terrain_in_milligal, terrain, factors={terrain: 1 / MILLIGAL}),
    ]


def _mistakes_of_tides(model_system: TideSystem) -> list[Mistake]:
    mistakes = [
        *_misapplied("dw_itrf", "the tide step of the position (eq. 11)"),
        Mistake(
            "dw_itrf_not_due",
            "the tide step of eq. 11 was applied to coordinates that are not tide-free",
            "dw_itrf",
            Calculation.with_tide_free_positions,
        ),
        *_misapplied("w_t0", "the step to the mean tide (eq. 15 and 16)"),
        Mistake(
            "tides_left_out", "every tide step was left out", "w_t0", factors={"dw_itrf": 0, "dw_ggm": 0, "w_t0": 0}
        ),
    ]
    if model_system is not TideSystem.ZERO_TIDE:
        mistakes += _misapplied("dw_ggm", f"the tide step of the {model_system} model")
    if model_system is TideSystem.TIDE_FREE:
        both = "the tide steps of the position and of the model (eq. 12) were left out"
        return [*mistakes, Mistake("eq_12_left_out", both, "dw_ggm", factors={"dw_itrf": 0, "dw_ggm": 0})]
    not_due = "the tide step of eq. 10 was applied to a model that is not tide-free"
    return [*mistakes, Mistake("dw_ggm_not_due", not_due, "dw_ggm", _declared(tide_system=TideSystem.TIDE_FREE))]
