"""Find where today's code breaks what a release promised. Additions break nothing."""

import math

from registry.terms import Flag
from tests.compatibility.answers import Table

# Without a model, compute takes these two from the policy, so it declares no default for them. The release always
# needed a model. That such a call keeps its defaults is shown by the dry runs of the scenario.
_COMPUTE = ("ihrf compute", "Registry.compute")
_DEFAULTS_WITH_A_MODEL = ("method", "interpolation")

_STALE_ADJUSTMENTS = {
    "run show 25": "arithmetic",  # Its cut model has a larger sigma today.
    "datum offsets --run 25": "arithmetic",
    "levelling adjust Net --ihrf-release first --dry-run": "results",  # That release holds stale results.
}


def changed_answers(old, new, place="answer"):
    """Yield a message for each value of the old answer that the new one lacks, or has otherwise.

    An object may have gained keys, and a table may have gained columns after the old ones. Numbers must be equal to
    the last bit. A result that is computed anew may have gained flags, but a stored one may not.
    """
    if isinstance(old, Table) and isinstance(new, Table):
        yield from _changed_table(old, new, place)
    elif isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from changed_answers(value, new[key], f"{place}[{key!r}]")
            else:
                yield f"{place} has lost {key!r}"
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place} had {len(old)} items, and has {len(new)}"
            return
        for index, item in enumerate(old):
            yield from changed_answers(item, new[index], f"{place}[{index}]")
    elif _is_correction(old, new, place):
        return
    elif repr(old) != repr(new):  # Unlike ==, this tells 1 from true and from 1.0, and takes NaN as itself.
        yield f"{place} was {old!r}, and is {new!r}"


def _has_only_gained_flags(old, new):
    if not isinstance(old, str) or not isinstance(new, str) or not new.startswith(f"{old},"):
        return False
    return set(new.split(",")) <= set(Flag)


def _is_correction(old, new, place):
    """Return whether a value that is computed anew differs only by a flag or a sigma that the release got wrong."""
    if place.startswith("commands['recompute --dry-run") and _has_sigma_of_cut_model(old, new):
        return True
    if place.startswith("commands['recompute --dry-run") and _has_sigma_of_integral(old, new):
        return True
    if place == "answer['models'][0]['kernel']":  # The integral was decimetres off, so new anomalies are collocated.
        return (old, new) == ("residual", "collocation")
    if _has_become_stale(old, new, place):
        return True
    if "--dry-run" in place:
        return _has_only_gained_flags(old, new)
    # The Python API's dry run and the calculator's request both use a global model.
    if (place.startswith("answer['dry run']") or "/api/v1/calculate" in place) and place.endswith("['flags']"):
        return old is None and new == Flag.GLOBAL_MODEL_ALONE
    return False


def _has_become_stale(old, new, place):
    """Return whether one of the adjustments in ``_STALE_ADJUSTMENTS`` now says that it is stale, and why."""
    for question, cause in _STALE_ADJUSTMENTS.items():
        if place.startswith(f"commands['{question} --format"):
            return (repr(old), new) in (("False", True), ("'false'", "true"), ("None", cause), ("''", cause))
    return False


def _has_sigma_of_cut_model(old, new):
    """Return whether a sigma has grown as that of the scenario's model E does, 0.3 m, from degree 12 to degree 6."""
    return _has_grown(old, new, math.sqrt(0.3**2 + (180 / 14) ** 2 - (180 / 20) ** 2) / 0.3)


def _has_sigma_of_integral(old, new):
    """Return whether a sigma has grown as that of the scenario's model A does, 0.1 m, by the integral's 0.3 m."""
    return _has_grown(old, new, math.hypot(0.1, 0.3) / 0.1)


def _has_grown(old, new, growth):
    try:
        return math.isclose(float(new), growth * float(old))
    except (TypeError, ValueError):
        return False


def _changed_table(old, new, place):
    width = len(old.header)
    # An empty table's header is not compared: release 0.2.0 printed other columns there than above rows.
    if old.rows and new.header[:width] != old.header:
        yield next(changed_answers(old.header, new.header[:width], f"{place} header"))
    else:
        yield from changed_answers(old.rows, [row[:width] for row in new.rows], f"{place} rows")


def broken_calls(old, new):
    """Yield a message for each way in which a call that the release accepted would fail or mean something else.

    Both arguments are one part of what scripts/describe_interface.py returns.
    """
    for name, old_parameters in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        before, after = _by_spelling(old_parameters), _by_spelling(new[name])
        for spelling, parameter in before.items():
            now = after.get(spelling)
            if now and name in _COMPUTE and spelling.lstrip("-") in _DEFAULTS_WITH_A_MODEL and now["default"] is None:
                now = now | {"default": parameter["default"]}
            for change in _changes_of_parameter(parameter, now):
                yield f"{name}: {spelling} {change}"
        for parameter in new[name]:
            if parameter["required"] and before.keys().isdisjoint(parameter["spellings"]):
                yield f"{name}: {parameter['spellings'][0]} is new and required"


def _by_spelling(parameters):
    return {spelling: parameter for parameter in parameters for spelling in parameter["spellings"]}


def _default(parameter):
    """Return the default. An empty list and None both say that nothing was given."""
    return None if parameter["default"] == [] else parameter["default"]


def _changes_of_parameter(old, new):
    if new is None:
        yield "is gone"
        return
    if not old["required"]:
        if new["required"]:
            yield "has become required"
        elif _default(old) != _default(new):
            yield f"had the default {old['default']!r}, and has {new['default']!r}"
    if new["choices"] is not None:
        if old["choices"] is None:
            yield f"took any value, and takes only {new['choices']}"
        elif lost := set(old["choices"]) - set(new["choices"]):
            yield f"has lost the choices {sorted(lost)}"
    for trait in old["traits"]:
        if trait not in new["traits"]:
            yield f"has lost the trait that it {trait}"
