"""The methods of Registry, which are made from the declarations of the commands."""

import ast
import inspect
import logging
import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from registry import InputError, Registry, RegistryError, calculate
from registry.api.wording import reword
from tests.helpers import COMMAND, GUIDE_STATIONS, GUIDE_ZETA, ROOT, Ihrf, plane, write

QUASIGEOID = {"kind": "quasigeoid", "tide_system": "zero-tide", "zero_degree": "gm"}


def command_lines(group=COMMAND, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from command_lines(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def test_every_command_but_serve_has_a_method_with_each_of_its_options_as_a_keyword():
    members = inspect.getmembers(Registry, lambda member: hasattr(member, "command"))
    methods = {member.command.words: member for _, member in members}
    commands = dict(command_lines())
    assert set(commands) - set(methods) == {"serve", "db init"}
    for words, method in methods.items():
        flags = {flag for parameter in commands[words].params for flag in parameter.opts if flag.startswith("--")}
        keywords = {
            "from_" if flag == "--from" else flag[2:].replace("-", "_") for flag in flags - {"--db", "--format"}
        }
        assert keywords <= set(inspect.signature(method).parameters), words


def test_create_takes_the_options_of_db_init(blank):
    not_created = Registry.create(blank.location, dry_run=True)
    with pytest.raises(RegistryError, match=r"Registry\.create\("):
        not_created.stations()
    assert [entry["note"] for entry in Registry.create(blank.location, note="ours").log()] == ["ours"]


def test_stations_and_gravity_take_python_values(ihrf):
    registry = Registry(ihrf.location)
    registry.import_stations([write("s.csv", GUIDE_STATIONS)], country="URY", epoch=date(2021, 1, 1))
    registry.add_station("FAR", lat=np.float64(4.125), lon=-74.25, h=2576.214, country="COL", role="ihrf")
    registry.import_gravity(write("g.csv", "station,gravity\nUYTA,9.79414841\n"), kind="relative", agency="IGM")
    (added,) = registry.add_gravity("UYPT", gravity=979557.947, kind="absolute", terrain_correction=0.274)
    assert (added["gravity"], added["terrain_correction"]) == pytest.approx((9.79557947, 0.274e-5), rel=1e-12)

    def codes(**options):
        return [station["station"] for station in registry.stations(**options)]

    assert codes(country="ury") == ["UYPT", "UYTA"]
    assert codes(role="ihrf") == codes(bbox=(-75, 4, -74, 5)) == codes(station="far") == ["FAR"]
    assert codes(near=(-31.7, -55.9), within=200) == ["UYTA", "UYPT"]
    assert [(row["latitude"], row["ellipsoidal_height"]) for row in registry.show_station("FAR")] == [(4.125, 2576.214)]
    assert registry.show_station("UYTA", positions=True)[0]["epoch"] == 2021.0
    assert registry.gravity_observations(all=True) == ihrf.json("gravity list --all")

    registry.add_model("Q", write("zeta.csv", GUIDE_ZETA), points=True, **QUASIGEOID)
    registry.compute("Q")
    registry.edit_station("UYTA", height=187)
    assert [result["station"] for result in registry.results(stale=True)] == ["UYTA"]
    assert registry.skipped_stations(1) == ihrf.json("run skipped 1") != []
    assert registry.create_release("R", stale="skip")[0]["stations"] == 1


def test_a_file_imported_from_python_counts_as_imported_on_the_command_line(ihrf):
    ihrf("station import", write("s.csv", GUIDE_STATIONS))
    gravity = write("g.csv", "station,gravity\nUYTA,9.79414841\n")
    Registry(ihrf.location).import_gravity(gravity, kind="relative", height_over_mark=0.7)
    assert "is left alone" in ihrf("gravity import g.csv --kind relative --height-over-mark 0.7").stderr


def test_levelling_and_datums_from_python(ihrf):
    registry = Registry(ihrf.location)
    # The loop misses by 3 mm, and its three lines have equal weights, so each takes 1 mm of that.
    lines = write("lines.csv", "from,to,dh,length (km)\nA,B,1.001,1\nB,C,2.001,1\nC,A,-2.999,1\n")
    registry.import_levelling("Net", lines, tide_system="mean-tide")
    points = registry.adjust_levelling("Net", heights_only=True, fix={"A": 100.0}, a_priori=False)
    assert [point["value"] for point in points] == pytest.approx([100, 101, 103], abs=1e-9)
    assert abs(registry.levelling_loops("Net")[0]["misclosure"]) == pytest.approx(0.003)

    # Guide 06 gives UYTA 1680.05 m²/s², so a datum that gives it 2 less has its zero level that much higher.
    registry.import_stations(write("s.csv", GUIDE_STATIONS))
    registry.add_model("Q", write("zeta.csv", GUIDE_ZETA), points=True, **QUASIGEOID)
    heights = write("c.csv", "station,C,sigma\nUYTA,1678.05,0.1\n")
    registry.import_datum("Cabildo", heights, height_type="geopotential", tide_system="mean-tide")
    assert registry.unify_datums("Q")[0]["offset"] == pytest.approx(2, abs=0.01)
    for records, line in [
        (registry.networks(), "levelling list"),
        (registry.show_levelling("Net", run=1), "levelling show Net"),
        (registry.levelling_residuals("Net"), "levelling residuals Net"),
        (registry.datums(), "datum list"),
        (registry.datum_inputs(datum="Cabildo"), "datum inputs"),
        (registry.datum_offsets(covariance=True), "datum offsets --covariance"),
        (registry.convert_heights("Cabildo", "IHRS"), "datum convert Cabildo IHRS"),
        (registry.show_run(2), "run show 2"),
    ]:
        assert records == ihrf.json(line) != []


def test_commands_that_need_no_open_registry():
    assert {result["published"] for result in Registry.demo("demo.gpkg")} == {727.71, 727.72, 1680.05}
    table = write("t.csv", "station,lat,lon,h,zeta\nUYTA,-31.68306443,-55.93753385,186.981,14.680\n")
    assert Registry.calc(table, **QUASIGEOID)[0]["c_ihrf"] == 1680.05
    Registry("demo.gpkg").copy(Path("copy.gpkg"))
    assert Ihrf("copy.gpkg").digest() == Registry("demo.gpkg").status()[0]["digest"]


def test_a_failed_verification_returns_its_faults_and_warns(ihrf, caplog):
    ihrf.load_guide()
    ihrf.tamper("UPDATE station SET code = 'X' WHERE id = 1")
    assert [fault["table"] for fault in Registry(ihrf.location).verify()] == ["station"]
    assert [record.levelno for record in caplog.records if "does not verify" in record.message] == [logging.WARNING]


def test_errors_and_warnings_name_keywords_and_methods(ihrf, caplog):
    registry = Registry(ihrf.location)
    with pytest.raises(InputError) as caught:
        registry.add_model("G", plane("g.gtx"), kind="geoid")
    assert '`tide_system="tide-free"|"zero-tide"|"mean-tide"`' in caught.value.problems[0]
    assert "--" not in "".join([str(caught.value), *caught.value.problems])
    with pytest.raises(RegistryError, match=r"Add one with: `Registry\.add_model\(\)`"):
        registry.compute("G")
    with pytest.raises(RegistryError, match=r"^`bbox`: 4 numbers"):
        registry.stations(bbox=(1, 2))
    with pytest.raises(InputError, match='`zero_degree="none"` needs `gm`'):
        calculate(0, 0, 0, **QUASIGEOID | {"zero_degree": "none"})
    registry.add_model("G", "g.gtx", gm=3.986004415e14, **QUASIGEOID)
    assert "`gm` is not used" in caplog.text
    assert (
        "--gm is not used" in ihrf("model add H g.gtx --gm 3.986004415e14", *map(_as_flag, QUASIGEOID.items())).stderr
    )


def _as_flag(item):
    return f"--{item[0].replace('_', '-')}={item[1]}"


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"extrapolate": "false"}, RegistryError, "extrapolate must be True or False"),
        ({"max_degree": 2.5}, RegistryError, "max_degree must be a whole number"),
        ({"interpolation": "cubic"}, RegistryError, "interpolation 'cubic' is not one of bilinear, bicubic"),
        ({"epoch": 21}, RegistryError, "epoch '21' is not a decimal year"),
        ({"format": "json"}, TypeError, "format"),
        ({"db": "other.gpkg"}, TypeError, "db"),
    ],
)
def test_a_wrong_keyword_is_refused_by_its_name(keywords, error, message):
    with pytest.raises(error, match=message):
        Registry.create("r.gpkg").compute("G", **keywords)


def test_two_names_of_one_option_are_refused():
    with pytest.raises(TypeError, match="latitude and lat are one option"):
        Registry.create("r.gpkg").add_station("A", latitude=1, lat=2, lon=1, h=1)


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Run ihrf recompute first", "Run `Registry.recompute()` (ihrf recompute) first"),
        ("or add --stale skip.", 'or add `stale="skip"`.'),
        ("ihrf datum residuals --outliers", "`Registry.datum_residuals(outliers=True)` (ihrf datum residuals)"),
        ("See: ihrf diff 3 4", "See: `Registry.diff(3, 4)` (ihrf diff)"),
        ("ihrf result history BOGT. Add --run.", '`Registry.history("BOGT")` (ihrf result history). Add `run`.'),
        ("(see: ihrf gravity import)", "(see: `Registry.import_gravity()` (ihrf gravity import))"),
        ("Use: ihrf station edit --domes", "Use: `Registry.edit_station(domes=...)` (ihrf station edit)"),
        ("ihrf compute --model EGM", '`Registry.compute(model="EGM")` (ihrf compute)'),
        ('add --column "h=Altura".', 'add `column="h=Altura"`.'),
        ("--sigma 100 is too large, and --epoch needs a date.", "`sigma=100` is too large, and `epoch` needs a date."),
        ("See --a-posteriori.", "See `a_priori=False`."),
        ("The model's name '--epoch' in a--model.csv", None),
        ("This ihrf needs 0002 (pip install --upgrade).", None),
    ],
)
def test_rewording_leaves_users_text_and_other_programs_alone(message, reworded):
    assert reword(message) == (reworded or message)


def test_every_flag_that_a_message_names_is_declared():
    """Otherwise the advice would be wrong on the command line, and would stay a flag in Python."""
    flags = set()
    for package in ("services", "formats", "commands", "db"):
        for path in (ROOT / "registry" / package).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
            flags |= set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*[a-z0-9]", " ".join(texts)))
    assert "--tide-system" in flags
    assert {flag for flag in flags if reword(flag) == flag} == {"--upgrade"}  # That one is pip's.
