"""``ihrf convert`` against published numbers, Boule's normal potential, and derivatives taken by hand."""

import itertools

import boule
import numpy as np
import pytest

from registry import Registry, RegistryError, convert_tide
from tests.datums import from_mean_tide, table
from tests.helpers import Ihrf, write

run = Ihrf()
TYPES = ("geopotential", "normal", "orthometric", "dynamic")
SYSTEMS = ("tide-free", "zero-tide", "mean-tide")


def line(source, target, systems=("mean-tide", "mean-tide")):
    return (
        f"convert --from-type {source} --to-type {target} --from-tide-system {systems[0]} --to-tide-system {systems[1]}"
    )


def converted(path, source, target, systems=("mean-tide", "mean-tide"), key=None):
    key = key or ("geopotential_number" if target == "geopotential" else "height")
    rows = Registry.convert(
        path, from_type=source, to_type=target, from_tide_system=systems[0], to_tide_system=systems[1]
    )
    return np.array([row[key] for row in rows])


def test_ibges_normal_heights_give_its_geopotential_numbers():
    path = write("rn.csv", "Estação;Latitude;Altitude normal\nA;-20,37121129;330,7206\nB;-14,82289374;48,9533\n")
    assert converted(path, "normal", "geopotential") == pytest.approx([3236.457, 478.941], abs=5e-4)


def test_guide_06s_tables_3_and_4():
    """The heights are h − ζ − ζ0 and h − N − N0, and the numbers are W0 − WP."""
    places = {"latitude": [-32.80055949, -31.68306443]}
    normal = table("n.csv", **places, normal_height=[91.116 - 16.059 - 0.761, 186.981 - 14.680 - 0.761])
    assert converted(normal, "normal", "geopotential") == pytest.approx([727.758, 1680.118], abs=6e-4)
    gravity = {"gravity": [9.79557947, 9.79414841], "terrain_correction": [0.274, 0.453]}
    helmert = table("h.csv", **places, **gravity, H=[91.116 - 16.060 - 0.761, 186.981 - 14.678 - 0.761])
    assert converted(helmert, "orthometric", "geopotential") == pytest.approx([727.765, 1680.121], abs=6e-4)
    zero_tide = table("c.csv", **places, c=[727.833, 1680.224])
    found = converted(zero_tide, "geopotential", "geopotential", ("zero-tide", "mean-tide"))
    assert found == pytest.approx([727.833 - 0.124, 1680.224 - 0.175], abs=6e-4)


def test_normal_heights_change_their_tide_system_by_the_evrs_conventions_eq_5_5():
    latitude = np.linspace(-90, 90, 13)
    s2 = np.sin(np.radians(latitude)) ** 2
    found = converted(table("t.csv", lat=latitude, H=100), "normal", "normal", ("mean-tide", "zero-tide"))
    assert 1000 * (found - 100) == pytest.approx(99.40 - 295.41 * s2 - 0.42 * s2**2, abs=0.02)


@pytest.mark.parametrize("system", ["tide-free", "zero-tide"])
def test_numbers_change_their_tide_system_as_published_and_as_convert_tide_does(system):
    latitude = np.linspace(-80, 80, 9)
    found = converted(table("t.csv", lat=latitude, c=5000), "geopotential", "geopotential", ("mean-tide", system))
    assert found - 5000 == pytest.approx(from_mean_tide(system, latitude), abs=1e-9)
    by_function = convert_tide(5000, latitude, quantity="geopotential_number", source="mean-tide", target=system)
    assert found == pytest.approx(by_function, abs=1e-11)


def test_a_normal_height_is_where_boules_normal_potential_has_fallen_by_the_number():
    latitude, height = np.array([-55.0, -16.5, 0, 45]), np.array([10.0, 4000, 2800, 1000])
    potential = boule.GRS80.normal_gravity_potential((None, latitude, height))
    number = boule.GRS80.reference_normal_gravity_potential - potential
    path = table("t.csv", lat=latitude, c=number)
    assert converted(path, "geopotential", "normal") == pytest.approx(height, abs=1e-4)
    gamma_45 = boule.GRS80.normal_gravity((None, 45.0, 0.0), si_units=True)
    assert converted(path, "geopotential", "dynamic") == pytest.approx(number / gamma_45, abs=1e-6)


def test_there_and_back_returns_every_value():
    random = np.random.default_rng(15)
    latitude, height = random.uniform(-90, 90, 20), random.uniform(-400, 6500, 20)
    gravity = boule.GRS80.normal_gravity((None, latitude, np.abs(height)), si_units=True) + random.normal(0, 5e-4, 20)
    marks = {"lat": latitude, "gravity": gravity, "tc": random.uniform(0, 60, 20)}

    def file(value_type, values):
        return table("t.csv", **marks, **{"c" if value_type == "geopotential" else "H": values})

    pairs_of_systems = itertools.cycle(itertools.product(SYSTEMS, repeat=2))
    for (source, target), systems in zip(itertools.product(TYPES, repeat=2), pairs_of_systems, strict=False):
        given = height * 9.8 if source == "geopotential" else height
        there = converted(file(source, given), source, target, systems)
        assert converted(file(target, there), target, source, systems[::-1]) == pytest.approx(given, abs=1e-8)


@pytest.mark.parametrize(("source", "target"), list(itertools.product(TYPES[1:], TYPES)))
def test_sigmas_are_the_changes_that_one_sigma_of_each_input_makes(source, target):
    """The second row has its height one sigma higher, and the third its gravity."""
    inputs = {"H": [4000, 4000.02, 4000], "gravity": [977_200, 977_200, 977_210]}
    path = table("t.csv", lat=-16.5, **inputs, sigma_H=0.02, **{"sigma_gravity (mGal)": 10})
    for value_key, sigma_key in [("geopotential_number", "sigma"), ("height", "sigma_m")]:
        if (target, value_key) != ("geopotential", "height"):
            values, sigmas = (converted(path, source, target, key=key) for key in (value_key, sigma_key))
            assert sigmas[0] == pytest.approx(np.hypot(*values[1:] - values[0]), rel=1e-4)


def test_a_missing_sigma_is_unknown_alone_and_exact_beside_another():
    path = write(
        "t.csv", "lat,c (gpu),sigma,gravity,sigma_g (mGal)\n0,978,,978000,\n0,978,,978000,10\n0,978,0.01,978000,\n"
    )
    rows = run.json(line("geopotential", "orthometric"), path)
    assert [row["sigma_m"] for row in rows] == [
        None,
        pytest.approx(0.01022, abs=1e-5),
        pytest.approx(0.01022, abs=1e-5),
    ]
    messages = run(line("geopotential", "orthometric"), path).stderr
    assert "In 1 row, the given value has no sigma" in messages
    assert "In 1 row, gravity has no sigma" in messages
    assert "3 results flagged no_terrain_correction" in messages


def test_normal_orthometric_heights_are_a_source_with_a_stated_approximation():
    path = write("t.csv", "lat,altura_ortometrica\n-20.37121129,330.7206\n-16.5,4000\n")
    first, _ = run.json(line("normal-orthometric", "geopotential"), path)
    assert (round(first["geopotential_number"], 3), first["flags"]) == (3236.457, "normal_orthometric")
    assert "makes it 0.204 m" in run(line("normal-orthometric", "normal"), path).stderr  # 4000 m × 50e-5 / 9.806
    assert "depends on the way" in run(line("normal", "normal-orthometric"), path, status=2).stderr


def test_rows_that_lack_something_are_named_and_impossible_gravity_is_flagged():
    path = write("t.csv", "station,lat,H,gravity,tc\nA,0,100,978000,1\nB,0,,978000,1\nC,0,100,,\nD,0,100,983000,1\n")
    rows = run.by_station(line("normal", "orthometric"), path)
    assert {code: row["flags"] for code, row in rows.items()} == {"A": None, "D": "doubtful_gravity"}
    messages = run(line("normal", "orthometric"), path).stderr
    assert "1 skipped, no value: line 3" in messages
    assert "1 skipped, no gravity, which an orthometric height needs: line 4" in messages


@pytest.mark.parametrize(
    ("source", "content", "message"),
    [
        ("normal", "lat,h\n0,100", "no column for normal heights"),
        ("normal", "lat,orthometric_height\n0,100", "no column for normal heights"),
        ("normal", "station,H\nA,100", "no column for latitude"),
        ("normal", "lat,H\n,100", "line 2: latitude is missing"),
        ("normal", "lat,H\n0,", "no row can be converted"),
        ("orthometric", "lat,H\n0,100", "no column for gravity"),
        ("normal", "lat,H,tide_system\n0,100,zero-tide", "and --from-tide-system says mean-tide"),
        ("normal", "lat,height,height_type\n0,100,dynamic", "and --from-type says normal"),
        ("normal", "lat,normal_height,c_ihrf,sigma\n0,100,978,0.2", "could be of the heights or of the geopotential"),
        ("geopotential", "lat,h,c\n0,1020,978", "If it is in gpu, say so"),
    ],
)
def test_a_table_that_could_mislead_is_refused(source, content, message):
    assert message in run(line(source, "dynamic"), write("t.csv", content + "\n"), status=1).stderr


def test_no_convention_is_guessed():
    path = write("t.csv", "lat,H\n0,100\n")
    options = line("normal", "dynamic").split()[1:]
    for index in range(0, len(options), 2):
        done = run("convert", path, *options[:index], *options[index + 2 :], status=2)
        assert options[index] in done.stderr
    with pytest.raises(RegistryError, match="is not one of"):
        converted(path, "normal", "helmert")


@pytest.mark.slow
def test_datum_convert_takes_the_same_steps(ihrf):
    ihrf.load_guide()
    path = table(
        "t.csv", station=["UYTA"], lat=-31.68306443, lon=-55.93753385, H=171.5, sigma=0.01, g=9.794148, tc=0.45
    )
    ihrf(f"datum import D {path} --height-type orthometric --tide-system tide-free")
    ihrf("datum unify --model Q")
    by_datum = ihrf.one(f"datum convert D IHRS {path}")
    by_table = run.one(line("orthometric", "normal", ("tide-free", "mean-tide")), path)
    for key in ("c_given", "dc_tide"):
        assert by_table[key] == pytest.approx(by_datum[key], abs=1e-9)
