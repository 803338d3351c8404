"""The commands that make a registry with every kind of run, and the questions that are then asked of it.

A test checks that they use every command and route of each release. A release is not asked about those that it lacks,
so put a later release's commands at the end of BUILDING, where they do not change the numbers of the runs.
"""

from dataclasses import dataclass

ZERO_TIDE = "--tide-system zero-tide --zero-degree gm"
REGIONAL = "--kind quasigeoid --tide-system mean-tide --zero-degree full --sigma 0.05"

BUILDING = (
    "db init",
    "station import guide.csv --frame IGS14 --country URY --role ihrf --note 'Guía 06'",
    "station import marks.csv --role benchmark --tide-system mean-tide --epoch 2020.5 --solution S20",
    "station import headings.csv --column h=cota --status proposed",
    "station import SIRGAS2099.CRD SIRGAS2099.VEL",
    "station add OLD --lat -33 --lon -55 --h 50 --name Ñandú",
    "station retire OLD",
    "gravity import guide-gravity.csv",  # These are observations 1 and 2.
    "gravity add MOVE --gravity 979557.9 --kind interpolated --tide-system mean-tide",
    "gravity add MOVE --supersedes 3 --sigma 1",
    "gravity add UYPT --gravity 979557.5 --kind relative --height-over-mark 1.2",
    "gravity withdraw 5",
    "gravity import marks-gravity.csv --kind relative --instrument CG5",
    f"model add Q zeta.csv --points --kind quasigeoid {ZERO_TIDE}",
    f"model add N n.csv --points --kind geoid {ZERO_TIDE} --citation 'Guide 06'",
    "model add G geoid.gtx --kind geoid --tide-system tide-free --zero-degree none --gm 3.986004415e14",
    f"model add R quasigeoid.gtx {REGIONAL}",
    "model add E global.gfc --sigma 0.3",
    "model add V variable.gfc",
    "model add A anomalies.gtx --kind anomalies --base E --max-degree 10 --sigma 0.1",
    "gravity from-model E --station 0042",
    # Runs 1 to 7 use each kind of model with the guide's method, and runs 8 to 14 with the rigorous one.
    *[f"compute --model {model} --epoch 2012.5" for model in "QNGREVA"],
    *[f"compute --model {model} --epoch 2021.04 --method rigorous --interpolation bicubic" for model in "QNGREVA"],
    "release create first --model Q --model R --note First",
    f"model add R quasigeoid-2.gtx {REGIONAL}",
    "recompute --note 'New model'",  # This is run 15.
    "datum import South south.csv --height-type orthometric --tide-system mean-tide --epoch 1948 --zone south.json",
    "datum add North --height-type normal --tide-system zero-tide --zone north.json",
    "datum import North north.csv",
    "datum tie ties.csv",
    "datum gauge G1 gauge.rlrdata --datum South --benchmark B0 --benchmark-over-rlr 10 --mdt 0.1 --mdt-sigma 0.05",
    # Runs 16 and 17 are unifications.
    "datum unify --model R --shared-sigma 0.02 --indirect-bias residual --kernel-degree 200",
    "datum unify --model R --shared-sigma 0.02 --exclude B3 --mdt-on-ihrs",
    "levelling import Net lines.csv diagonal.csv --tide-system mean-tide",
    "levelling velocities Net velocities.csv",
    # Runs 18 to 21 are levelling adjustments.
    "levelling adjust Net --heights-only --free control.csv",
    "levelling adjust Net --ihrf R",
    "levelling adjust Net --epoch 2021 --weighted control.csv --height-type normal --tide-system mean-tide",
    "levelling adjust Net --fix B0=3 --height-type orthometric --tide-system mean-tide --exclude B6:B7",
    "levelling withdraw Net diagonal.csv",
    "datum withdraw North B8",
    "recompute",  # Run 22 repeats the levelling, and run 23 the unification.
    # Runs 24 and 25 cut a model that states a sigma, and run 26 makes model R's unification the newest again.
    "compute --model E --epoch 2021.04 --max-degree 6",
    "datum unify --model E --max-degree 6",
    "datum unify --model R --shared-sigma 0.02 --exclude B3 --mdt-on-ihrs",
    "station edit UYPT --h 91.118",  # This leaves results stale.
    "release create second --model R --model E --stale include",
)

UPKEEP = ("db upgrade", "db copy copy.gpkg", "demo --db demo.gpkg")
"""These print no records of the registry, so they only have to succeed."""

THEN = "{then}"
"""Stands for the time of run 14. The first release and the new version of model R come after it."""

READING = (
    "db status",
    "db log",
    "verify",
    "station list",
    "station list --role gnss --epoch 2012",
    "station list --near -33,-56 --within 150",
    "station list --country ZZZ",
    "station show UYTA",
    "station show MOVE --positions",
    "station show OLD --revisions",
    "gravity list",
    "gravity list --all",
    "model list --all",
    f"model list --as-of {THEN}",
    *[f"model show {model}" for model in ("Q", "R@1", "V", "A")],
    "model sample R --lat -32.2 --lon -56.1",
    "model sample V --station UYPT --epoch 2015",
    "model check R --against E",
    "model compare R G",
    "model compare R E --summary",
    "result list --all",
    "result list --stale",
    f"result list --as-of {THEN}",
    "result history UYPT",
    *[f"explain UYTA --run {run}" for run in (*range(1, 16), 24)],
    "explain MOVE --model R",
    *[f"explain B0 --run {run}" for run in (16, 18, 19, 20)],
    "run list",
    *[f"run show {run}" for run in (3, 15, 16, 20, 22, 23, 25)],
    "run skipped 3",
    *[f"diff {pair}" for pair in ("3 10", "4 15", "first second", "first second --summary", "16 17", "20 21")],
    "diff 12 24",
    "datum offsets --run 25",
    "release list",
    "release show first",
    "datum list",
    *[f"datum inputs --kind {kind}" for kind in ("benchmark", "tie", "gauge")],
    "datum offsets",
    "datum offsets --run 16 --covariance",
    "datum residuals --run 16",
    "datum convert South IHRS",
    "datum convert South North convert.csv",
    "datum w0 --model R",
    "levelling list",
    *[f"levelling show Net --run {run}" for run in range(18, 23)],
    "levelling residuals Net --run 20",
    "levelling loops Net",
    f"calc calc.csv --kind quasigeoid {ZERO_TIDE}",
    # Dry runs show the records that the writing commands print.
    "compute --model G --dry-run",
    "recompute --dry-run",
    "gravity add B1 --gravity 979500 --kind absolute --dry-run",
    "gravity from-model E --station B1 --dry-run",
    f"model add X quasigeoid.gtx {REGIONAL} --dry-run",
    "datum unify --model E --equal-weights --dry-run",
    "levelling adjust Net --ihrf-release first --dry-run",
)
"""Each of these is asked for JSON and for CSV."""

EXPORTS = (
    "--all",
    "--release first",
    "--trails --station UYTA",
    "--run 16",
    "--run 16 --trails",
    "--run 20",
    "--run 20 --trails",
    f"--as-of {THEN} --model R",
)
"""These are the options of ``ihrf export``. Each is written in every format."""

EXPORT_FORMATS = ("csv", "xlsx", "geojson", "gpkg")


@dataclass(frozen=True)
class Request:
    """One request to the web application."""

    address: str
    method: str = "GET"
    body: dict | None = None
    status: int = 200


_POINT = {"station": "P", "latitude": -32, "longitude": -56, "ellipsoidal_height": 90}
_GEOID = {"kind": "geoid", "tide_system": "zero-tide", "zero_degree": "gm"}

REQUESTS = (
    Request("/health"),
    Request("/api/v1/health"),
    Request("/api/v1/stations"),
    Request("/api/v1/stations?role=benchmark&q=b&bbox=-60,-36,-50,-30&result_state=current&offset=2&limit=3"),
    Request("/api/v1/results"),
    Request("/api/v1/results?station=UYPT&all_versions=true"),
    Request("/api/v1/results?release=first&model=Q"),
    Request("/api/v1/results?station=NONE", status=404),
    Request("/api/v1/results?limit=0", status=422),
    Request("/api/v1/results/1/trail"),
    Request("/api/v1/models"),
    Request("/api/v1/runs"),
    Request(f"/api/v1/runs?as_of={THEN}"),
    Request("/api/v1/releases"),
    *[Request(f"/api/v1/releases/first/download?format={suffix}") for suffix in EXPORT_FORMATS],
    Request("/api/v1/releases/second/download?trails=true"),
    Request("/api/v1/diff?first=first&second=second"),
    Request("/api/v1/datums"),
    Request("/api/v1/datums/offsets?run=16"),
    Request("/api/v1/calculate", "POST", {"model": "E", "trails": True, "points": [_POINT]}),
    Request("/api/v1/calculate", "POST", {"conventions": _GEOID, "points": [_POINT | {"value": 14, "gravity": 9.79}]}),
    Request("/api/v1/openapi.json", "HEAD"),
    Request("/api/v1/openapi.json"),
    Request("/"),
    Request("/map/outlines"),
    Request("/map/marks?view=-80,-50,-40,0&cell=2"),
    Request("/stations/UYTA?version=1&lang=es"),
    Request("/models"),
    Request("/runs"),
    *[Request(f"/runs/{run}") for run in (3, 16, 20)],
    Request("/releases"),
    Request("/releases/first"),
    Request("/difference?first=first&second=second"),
    Request("/datums"),
    Request("/calculator?latitude=-32&longitude=-56&h=90&model=R"),
    Request("/api"),
    Request("/static/site.css"),
)
