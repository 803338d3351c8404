"""Holds combined models against published GNSS and levelling, with the default settings for all of them.

``pytest -s`` prints the figures that docs/combining.md gives.
"""

import pytest

from tests.terrain_data import auvergne_survey, import_auvergne, import_new_mexico, new_mexico_survey, whole_egm2008

pytestmark = pytest.mark.slow
ON_THE_FILE = pytest.mark.parametrize("backend", ["file"], indirect=True)


def validated(ihrf, datum, options, factor=1.5):
    """Combine a model, and return the standard deviation of its differences. Its sigma must be near that."""
    ihrf(f"model combine C --base EGM2008 {options}")
    summary = ihrf.one(f"model validate C --datum {datum} --summary")
    print(f"{datum} {options}: std {summary['std']:.4f} m, stated {summary['stated_sigma']:.4f} m")
    assert summary["skipped"] == 0
    assert 1 / factor < summary["stated_sigma"] / summary["std"] < factor
    return summary["std"]


@ON_THE_FILE
def test_auvergne(ihrf, data):
    import_auvergne(ihrf, data)
    ihrf("survey import All --atmosphere uncorrected", auvergne_survey(data, "all.csv"))
    for seed in range(3):
        ihrf(f"survey import Few{seed} --atmosphere uncorrected", auvergne_survey(data, "few.csv", 1500, seed))
    ihrf("model add EGM2008 --tide-system tide-free", whole_egm2008())
    ihrf("model add DEM --kind terrain --heights physical --axes lat-lon", data / "terrain/auvergne/elevation.xyz")

    assert validated(ihrf, "Auvergne", "--max-degree 360 --terrain DEM --survey All") <= 0.040
    for seed in range(3):
        assert validated(ihrf, "Auvergne", f"--max-degree 360 --terrain DEM --survey Few{seed}") <= 0.050
    assert validated(ihrf, "Auvergne", "--terrain DEM --survey All") <= 0.037, "EGM2008 alone has 3.7 cm"
    assert validated(ihrf, "Auvergne", "--max-degree 360 --terrain DEM", factor=2) <= 0.09, "EGM2008 alone has 17 cm"
    assert validated(ihrf, "Auvergne", "--max-degree 360 --survey All", factor=2) <= 0.040
    assert validated(ihrf, "Auvergne", "--max-degree 360 --survey Few0") > 0.05, "few points need the terrain"


def test_new_mexico(ihrf, data):
    import_new_mexico(ihrf, data)
    ihrf("survey import NM --atmosphere uncorrected", new_mexico_survey(data, "nm.csv"))
    ihrf("model add EGM2008 --tide-system tide-free", whole_egm2008())
    ihrf("model add DEM --kind terrain --heights physical", data / "terrain/newmexico/nmdtm")

    assert validated(ihrf, "NewMexico", "--max-degree 360 --terrain DEM", factor=2) <= 0.139
    assert validated(ihrf, "NewMexico", "--max-degree 360 --survey NM", factor=2.5) <= 0.055
    assert validated(ihrf, "NewMexico", "--terrain DEM --survey NM") <= 0.055
    assert validated(ihrf, "NewMexico", "--max-degree 360 --terrain DEM --survey NM") <= 0.055
    ihrf("compute --model C")
    steps = ihrf.steps("NM9025")
    parts = [steps[f"{part}_potential"] for part in ("gravitational", "centrifugal", "terrain", "residual")]
    assert all(parts)
    assert steps["w_provisional"] == pytest.approx(sum(parts), abs=5e-4)
    assert steps["sigma_from_model"] ** 2 == pytest.approx(
        steps["sigma_from_residual"] ** 2 + steps["sigma_from_base"] ** 2
    )
    assert "20 results replayed" in ihrf("verify").stderr
