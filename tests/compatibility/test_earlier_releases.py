"""Today's code against each earlier release: its registries, its answers, and all that could be called in it."""

import json
from dataclasses import dataclass

import pytest

from tests.compatibility import old_adjustments, programs, scenario
from tests.compatibility.answers import Questions, command_of, leaf_commands, mask_times_after, route_of
from tests.compatibility.differences import broken_calls, changed_answers
from tests.compatibility.inputs import write_inputs
from tests.compatibility.programs import TODAY
from tests.helpers import Ihrf

RELEASES = {
    "0.2.0": "6c2bd963ffb44aa5ca3d13d889e6922fa51d20bf",
}
"""The commit of each release. Add a line for the next one."""

pytestmark = pytest.mark.slow

WAYS_TO_ASK = {"commands": Questions.ask_commands, "exports": Questions.ask_exports, "web": Questions.ask_web}
MOST_FAULTS_SHOWN = 20


@dataclass
class OldRegistry:
    """A registry that a release made and today's code has upgraded, with what the release said about it."""

    questions: Questions
    answers: dict
    digests: list[str]


def assert_none(faults):
    faults = list(faults)
    if faults:
        pytest.fail("\n".join([f"There are {len(faults)} differences:", *faults[:MOST_FAULTS_SHOWN]]))


@pytest.fixture(scope="session")
def new_folder(tmp_path_factory):
    """Return a function that makes a working folder with the input files."""
    return lambda: write_inputs(tmp_path_factory.mktemp("compatibility"))


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    commit = RELEASES[request.param]
    if not programs.is_in_history(commit):
        pytest.skip(f"needs git, and a clone whose history has release {request.param} ({commit[:7]})")
    return programs.install(commit, tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def old_interface(release, new_folder):
    return release.run("describe_interface", new_folder())


@pytest.fixture(scope="session")
def todays_interface(new_folder):
    return TODAY.run("describe_interface", new_folder())


@pytest.fixture(scope="session")
def old_registry(release, old_interface, backend, new_database, new_folder):
    with new_database(backend) as location:
        folder = new_folder()
        lines = [line for line in scenario.BUILDING + scenario.UPKEEP if command_of(line, old_interface)]
        lines += [f"{listing} --format json" for listing in ("run list", "db log", "db status", "release list")]
        printed = release.run("run_commands", folder, location=location, lines=lines)
        runs, entries, status, published = map(json.loads, printed[-4:])
        (run_14,) = [run for run in runs if run["run"] == 14]
        questions = Questions(old_interface, location, run_14["computed_at"], entries[-1]["recorded_at"])
        answers = {name: ask(questions, release, folder) for name, ask in WAYS_TO_ASK.items()}

        Ihrf(location)("db upgrade")
        yield OldRegistry(questions, answers, [record["digest"] for record in status + published])


@pytest.mark.parametrize("part", ["commands", "routes", "operations", "python"])
def test_every_call_of_the_release_can_still_be_made(old_interface, todays_interface, part):
    assert old_interface[part]
    assert_none(broken_calls(old_interface[part], todays_interface[part]))


def test_a_program_for_the_old_python_api_gets_the_same_answers(release, new_folder):
    def run_with(program):
        text = json.dumps(program.run("use_python_api", new_folder()))
        answers = json.loads(mask_times_after("2000", text))  # Each program makes a registry of its own.
        for run in answers["runs"]:
            del run["software"]
        return answers

    assert_none(changed_answers(run_with(release), run_with(TODAY)))


def test_the_scenario_uses_every_command_and_route_of_the_release(old_interface):
    lines = (*scenario.BUILDING, *scenario.UPKEEP, *scenario.READING)
    used = {command_of(line, old_interface) for line in lines}
    assert leaf_commands(old_interface) - used == {"ihrf export", "ihrf serve"}  # EXPORTS and REQUESTS cover these.
    assert set(old_interface["routes"]) <= {route_of(request, old_interface) for request in scenario.REQUESTS}


def test_the_old_registry_has_every_kind_of_run(old_registry, old_interface):
    def choices(command, option):
        (parameter,) = [each for each in old_interface["commands"][command] if option in each["spellings"]]
        return parameter["choices"]

    printed = old_registry.answers["commands"]
    runs = {(run["kind"], run["scope"]) for run in printed["run list --format json"]}
    assert runs >= {
        (kind, scope) for kind in ("potential", "levelling", "unification") for scope in ("all", "recompute")
    }
    kind_of = {model["model"]: model["kind"] for model in printed["model list --all --format json"]}
    computed = {(kind_of[result["model"]], result["method"]) for result in printed["result list --all --format json"]}
    kinds, methods = choices("ihrf model add", "--kind"), choices("ihrf compute", "--method")
    assert computed == {(kind, method) for kind in kinds for method in methods}


def test_the_upgraded_registry_verifies_with_the_digests_that_the_release_gave(old_registry):
    cited = [f"--digest={digest}" for digest in old_registry.digests]
    assert Ihrf(old_registry.questions.location).json("verify", *cited) == []


@pytest.mark.parametrize("way", WAYS_TO_ASK)
def test_the_upgraded_registry_gives_the_same_answers(old_registry, new_folder, way):
    todays = WAYS_TO_ASK[way](old_registry.questions, TODAY, new_folder())
    assert_none(changed_answers(old_registry.answers[way], todays, way))


def test_work_goes_on_in_the_upgraded_registry(old_registry, backend, new_database):
    with new_database(backend, like=old_registry.questions.location) as location:
        ihrf = Ihrf(location)
        assert {change["station"] for change in ihrf.json("recompute --dry-run")} == {"UYPT"}
        ihrf("recompute")
        assert ihrf.json("result list --stale") == []
        assert ihrf.by_station("compute --model Q")["UYTA"]["c_ihrf"] == 1680.05  # This is from Guide 06, table 3.
        ihrf("levelling adjust Net --ihrf R")
        ihrf("datum unify --model R")
        ihrf("release create third --model R")
        for line in scenario.UPKEEP:
            ihrf(line)
        cited = [f"--digest={digest}" for digest in old_registry.digests]
        assert ihrf.json("verify", *cited) == Ihrf("copy.gpkg").json("verify", *cited) == []


def test_runs_on_a_wgs84_quasigeoid_keep_the_normal_gravity_that_they_had(release, blank, tmp_path):
    excess = 4000 * (9.7803267715 - 9.7803253359)  # This is the height times GRS80's gravity less WGS84's.
    (tmp_path / "s.csv").write_text("station,lat,lon,h,sigma_h\nA,-16.5,-68,4040,0.01\n")
    (tmp_path / "z.csv").write_text("station,value,sigma\nA,40,0.02\n")
    (tmp_path / "d.csv").write_text("station,height,sigma\nA,4000,0.01\n")
    compute, unify = "compute --model W --method rigorous", "datum unify --model W"
    lines = [
        "db init",
        "station import s.csv",
        "model add W z.csv --points --kind quasigeoid --tide-system zero-tide --zero-degree full --ellipsoid WGS84",
        "datum import D d.csv --height-type normal --tide-system mean-tide",
        compute,
        unify,
    ]
    release.run("run_commands", tmp_path, location=blank.location, lines=lines)
    blank("db upgrade")
    old_offset = blank.one("datum offsets")["offset"]
    blank(compute)
    blank(unify)
    assert blank.one("datum offsets")["offset"] - old_offset == pytest.approx(-excess, abs=2e-5)
    blank("station edit A --h 4041")
    blank(compute)
    for later_run in (3, 5):
        assert blank.one(f"diff 1 {later_run}")["from_method"] == pytest.approx(-excess, abs=2e-5)
    assert blank.json("verify") == []


def test_an_old_adjustment_replays_and_is_stale_only_where_today_gives_other_numbers(
    release, backend, new_database, tmp_path
):
    with new_database(backend) as location:
        release.run("run_commands", tmp_path, location=location, lines=old_adjustments.write_lines())
        ihrf = Ihrf(location)
        ihrf("db upgrade")
        ihrf("verify")
        causes = [ihrf.one(f"run show {run}")["stale_because"] for run in range(2, len(old_adjustments.CASES) + 2)]
        assert causes == ["arithmetic" if case.today else None for case in old_adjustments.CASES]

        assert ihrf("recompute").stderr.count("stale by its arithmetic") == causes.count("arithmetic")
        newest = {run["subject"]: run["run"] for run in ihrf.json("run list")}
        for case in old_adjustments.CASES:
            listing = "datum offsets" if case.line.startswith("datum") else f"levelling show {case.subject}"
            record = ihrf.json(f"{listing} --run {newest[case.subject]}")[-1]
            assert (record["version"], record["stale"]) == (2 if case.today else 1, False), case.line
            assert {key: record[key] for key in case.today} == pytest.approx(case.today, abs=1e-3), case.line
        assert "Nothing to recompute" in ihrf("recompute").stderr
        ihrf("verify")
