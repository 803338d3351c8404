"""The list of all commands, in the order in which the help shows them."""

from registry.commands import (
    audit,
    combine,
    compute,
    convert,
    crosscheck,
    datum,
    db,
    explain,
    gravity,
    levelling,
    locate,
    model,
    model_export,
    model_validate,
    policy,
    release,
    result,
    solution,
    station,
    survey,
    survey_coverage,
    terrain,
    unification,
)
from registry.commands.declaring import Command

GROUPS = {
    "db": "Create, upgrade, inspect and copy the registry.",
    "station": "Keep the inventory of stations and their positions.",
    "solution": "List coordinate solutions, and withdraw one that was a mistake.",
    "gravity": "Record observed gravity and where it comes from.",
    "survey": "Keep and check gravity surveys, and see where more gravity is needed.",
    "model": "Store, combine, check and compare geoids, quasigeoids, global models and terrain.",
    "policy": "Say how the values that are published must be computed.",
    "result": "Look up geopotential numbers, today's or as they stood.",
    "run": "See what was computed, when, by whom and how.",
    "release": "Check, publish and cite one result for each station.",
    "datum": "Record national height datums, and find their offsets from the IHRS.",
    "levelling": "Adjust levelling networks in geopotential numbers.",
}
"""The first word of each command that has two, with its help."""

_MODULES = (
    explain,
    compute,
    crosscheck,
    convert,
    audit,
    db,
    station,
    locate,
    solution,
    gravity,
    terrain,
    survey,
    survey_coverage,
    model,
    combine,
    model_validate,
    model_export,
    policy,
    result,
    release,
    datum,
    unification,
    levelling,
)

COMMANDS = [value for module in _MODULES for value in vars(module).values() if isinstance(value, Command)]
