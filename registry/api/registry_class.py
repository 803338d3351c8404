"""The class ``Registry``, which has one method for each command."""

import inspect
import os
from typing import Any, Self

from registry.api.methods import function_for, method_for
from registry.api.wording import note_method, worded_for_python
from registry.commands import audit as audit_commands
from registry.commands import combine as combine_commands
from registry.commands import compute as compute_commands
from registry.commands import convert as convert_commands
from registry.commands import crosscheck as crosscheck_commands
from registry.commands import (
    datum,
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
    terrain,
    unification,
)
from registry.commands import db as db_commands
from registry.commands import explain as explain_commands
from registry.commands import survey_coverage as coverage_commands
from registry.db.location import Database
from registry.services.session import open_for_reading

_create = function_for(db_commands.init)


class Registry:
    """A registry in a file or at a ``postgresql://`` URL. By default it is IHRF_DB, or else ihrf.gpkg.

    Each method does one command, takes that command's options as keywords, and returns its JSON as a list of
    dictionaries. Each call is one transaction, and nothing stays open between calls. A refusal raises
    :class:`RegistryError` and stores nothing. Messages go to the logger ``registry``.
    """

    def __init__(self, db: str | os.PathLike[str] | None = None) -> None:
        self._location = _fixed_location(db)
        with worded_for_python(), open_for_reading(self._location):
            pass  # Opening it is enough to refuse a place that has no registry.

    @classmethod
    def create(cls, db: str | os.PathLike[str] | None = None, **options: Any) -> Self:
        """Open a registry, and create it first if there is none. It takes the options of ``ihrf db init``."""
        _create(db, **options)
        if not options.get("dry_run"):
            return cls(db)
        not_created = cls.__new__(cls)  # Each of its methods will say that there is no registry.
        not_created._location = _fixed_location(db)
        return not_created

    def __repr__(self) -> str:
        return f"Registry({str(Database.at(self._location))!r})"

    demo = staticmethod(function_for(explain_commands.demo))
    upgrade = method_for(db_commands.upgrade)
    status = method_for(db_commands.status)
    log = method_for(db_commands.show_log)
    copy = method_for(db_commands.copy)

    import_stations = method_for(station.import_stations)
    add_station = method_for(station.add)
    edit_station = method_for(station.edit)
    retire_station = method_for(station.retire)
    correct_station = method_for(station.correct)
    locate_stations = method_for(locate.locate)
    stations = method_for(station.show_list)
    show_station = method_for(station.show)

    solutions = method_for(solution.show_list)
    withdraw_solution = method_for(solution.withdraw)

    import_gravity = method_for(gravity.import_gravity)
    add_gravity = method_for(gravity.add)
    gravity_from_model = method_for(gravity.from_model)
    terrain_corrections = method_for(terrain.terrain_corrections)
    withdraw_gravity = method_for(gravity.withdraw)
    gravity_observations = method_for(gravity.show_list)

    import_survey = method_for(survey.import_survey)
    check_survey = method_for(survey.check)
    surveys = method_for(survey.show_list)
    survey_coverage = method_for(coverage_commands.coverage)
    withdraw_survey = method_for(survey.withdraw)

    add_model = method_for(model.add)
    models = method_for(model.show_list, all=True)  # The first release listed all versions here, so that stays.
    show_model = method_for(model.show)
    withdraw_model = method_for(model.withdraw)
    sample_model = method_for(model.sample)
    check_model = method_for(model.check)
    combine_model = method_for(combine_commands.combine)
    validate_model = method_for(model_validate.validate)
    compare_models = method_for(model.compare)
    export_model = method_for(model_export.export)

    set_policy = method_for(policy.set_settings)
    assign_model = method_for(policy.assign)
    unassign_model = method_for(policy.unassign)
    show_policy = method_for(policy.show)
    station_status = method_for(policy.status)

    compute = method_for(compute_commands.compute, positional="model")
    calc = staticmethod(function_for(compute_commands.calc))
    crosscheck = staticmethod(function_for(crosscheck_commands.crosscheck))
    convert = staticmethod(function_for(convert_commands.convert))
    recompute = method_for(compute_commands.recompute, positional="model")

    results = method_for(result.show_list)
    history = method_for(result.history)
    explain = method_for(explain_commands.explain)
    runs = method_for(result.show_runs)
    show_run = method_for(result.show)
    skipped_stations = method_for(result.skipped)
    withdraw_run = method_for(result.withdraw)
    diff = method_for(audit_commands.diff)
    verify = method_for(audit_commands.verify, positional="digests")
    export = method_for(audit_commands.export)

    check_release = method_for(release.check)
    create_release = method_for(release.create)
    withdraw_release = method_for(release.withdraw)
    releases = method_for(release.show_list)
    show_release = method_for(release.show)

    add_datum = method_for(datum.add)
    import_datum = method_for(datum.import_datum)
    import_ties = method_for(datum.tie)
    add_gauge = method_for(datum.gauge)
    withdraw_datum_input = method_for(datum.withdraw)
    datums = method_for(datum.show_list)
    datum_inputs = method_for(datum.inputs)
    unify_datums = method_for(unification.unify, positional="model")
    datum_offsets = method_for(unification.offsets)
    datum_residuals = method_for(unification.residuals)
    indirect_bias = method_for(unification.bias)
    convert_heights = method_for(unification.convert)
    datum_w0 = method_for(unification.potential, positional="model")

    import_levelling = method_for(levelling.import_levelling)
    import_velocities = method_for(levelling.velocities)
    withdraw_levelling = method_for(levelling.withdraw)
    adjust_levelling = method_for(levelling.adjust)
    networks = method_for(levelling.show_list)
    show_levelling = method_for(levelling.show)
    levelling_residuals = method_for(levelling.residuals)
    levelling_loops = method_for(levelling.loops)


def _fixed_location(db: str | os.PathLike[str] | None) -> str:
    """Return the registry's place in a form that holds when the folder or IHRF_DB changes later."""
    database = Database.at(db)
    return str(database.path.absolute()) if database.path else database.url


def _name_the_methods() -> None:
    """Give each method its name, which it cannot know while the class is being made."""
    note_method(db_commands.init, "create")
    for name, method in inspect.getmembers(Registry, lambda member: hasattr(member, "command")):
        method.__name__, method.__qualname__ = name, f"Registry.{name}"
        note_method(method.command, name)


_name_the_methods()
