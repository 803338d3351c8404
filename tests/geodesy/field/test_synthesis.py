"""Tests both kernels against pyharm and against each other, and the fallback from one to the other."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from registry.geodesy import field as field_package
from registry.geodesy.field import harmonics, plain_kernel, synthesis, tuned_kernel
from tests.fields import points_at, pyharm_gravity, pyharm_potential, random_field, write_gfc
from tests.helpers import ROOT

NEAR_POLES = 90 - 10.0 ** np.arange(-7, 0)
POLE_TO_POLE = np.concatenate([np.linspace(-90, 90, 181), NEAR_POLES, -NEAR_POLES])
WARNING = "The results are the same, and it is only slower."

# Each script damages Numba as a later release might. Numba's own modules are loaded first, so that they still work.
LOAD_NUMBA = """
import sys, llvmlite.ir, numba, numba.extending
numba.njit(lambda: 0)()
"""
MOVE_AN_INTERNAL = "del numba.extending.register_model"
CHANGE_AN_INTERNAL = "del llvmlite.ir.IRBuilder.shuffle_vector"
RUN_IHRF = """
from registry.cli.main import main
main()
"""


@pytest.fixture
def use_kernel(monkeypatch):
    """Give a function that makes the synthesis use one of the kernel modules."""

    def use(module):
        monkeypatch.setattr(synthesis, "choose_kernel", lambda: module.sum_share)

    return use


@pytest.fixture(params=[tuned_kernel, plain_kernel], ids=["tuned", "plain"])
def each_kernel(request, use_kernel):
    use_kernel(request.param)


def run_python(script, *arguments, **environment):
    """Run a script in a process of its own, which must succeed."""
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def expected_gravity(field, latitude):
    """Return pyharm's gravity at ``points_at(latitude)``.

    Its gradient is wrong at a pole itself, where it changes with longitude. There the mean of its values 1 cm to
    either side is taken.
    """
    x, y, z = points_at(latitude.clip(-NEAR_POLES.max(), NEAR_POLES.max()))
    gravity = pyharm_gravity(field, (x, y, z))
    at_pole = np.abs(latitude) == 90
    across_the_pole = pyharm_gravity(field, (-x[at_pole], -y[at_pole], z[at_pole]))
    gravity[at_pole] = (gravity[at_pole] + across_the_pole) / 2
    return gravity


@pytest.mark.parametrize("degree", [360, pytest.param(harmonics.MAX_DEGREE, marks=pytest.mark.slow)])
def test_the_kernels_agree_with_pyharm_and_each_other_from_pole_to_pole(use_kernel, degree):
    field, points = random_field(degree), points_at(POLE_TO_POLE)
    use_kernel(tuned_kernel)
    tuned_potential, tuned_gravity = field.potential(points), field.gravity(points)
    use_kernel(plain_kernel)
    plain_potential, plain_gravity = field.potential(points), field.gravity(points)

    np.testing.assert_array_equal(plain_potential, tuned_potential)
    np.testing.assert_array_equal(plain_gravity, tuned_gravity)
    assert np.abs(plain_potential - pyharm_potential(field, points)).max() < 1e-5

    gravity_error = np.abs(plain_gravity - expected_gravity(field, POLE_TO_POLE))
    assert gravity_error[np.abs(POLE_TO_POLE) <= 89.9].max() < 1e-10
    assert gravity_error.max() < 1e-9


@pytest.mark.usefixtures("each_kernel")
@pytest.mark.parametrize(("degree", "count"), [(2, 1), (3, 31), (8, 33), (9, 4100), (131, 64), (300, 513)])
def test_any_number_of_points_and_degrees(degree, count):
    field, points = random_field(degree), points_at(np.linspace(-89, 80, count))
    assert np.abs(field.potential(points) - pyharm_potential(field, points)).max() < 1e-6


@pytest.mark.usefixtures("each_kernel")
def test_a_points_value_does_not_depend_on_the_others():
    field, points = random_field(400), np.array(points_at(np.linspace(-90, 90, 70)))
    together = field.potential(points)
    points[:, 5] = np.nan
    assert np.array_equal(field.potential(points), np.where(np.arange(70) == 5, np.nan, together), equal_nan=True)
    assert [field.potential(points[:, [row]])[0] for row in (0, 9, 35)] == together[[0, 9, 35]].tolist()
    assert field.potential(points[:, :0]).shape == (0,)


def test_the_installed_numba_runs_the_tuned_kernel():
    assert synthesis.choose_kernel() is tuned_kernel.sum_share


def test_many_threads_fall_back_with_one_warning(monkeypatch, caplog, request):
    monkeypatch.delattr(field_package, "tuned_kernel")
    monkeypatch.setitem(sys.modules, tuned_kernel.__name__, None)  # This makes its import fail.
    synthesis.choose_kernel.cache_clear()
    request.addfinalizer(synthesis.choose_kernel.cache_clear)

    field, points = random_field(20), points_at(np.linspace(-90, 90, 5))
    with ThreadPoolExecutor(4) as pool:
        potentials = list(pool.map(field.potential, [points] * 8))
    assert np.abs(potentials - pyharm_potential(field, points)).max() < 1e-6
    assert caplog.text.count(WARNING) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "error"),
    [(MOVE_AN_INTERNAL, "ImportError"), (CHANGE_AN_INTERNAL, "AttributeError")],
    ids=["import", "compilation"],
)
def test_verify_passes_and_warns_when_numbas_internals_fail(ihrf, use_kernel, tmp_path, damage, error):
    use_kernel(tuned_kernel)
    ihrf.load_guide()
    ihrf("model add E --kind ggm", write_gfc("e.gfc", random_field(120)))
    ihrf("gravity from-model E")
    ihrf("compute --model E")
    ihrf("compute --model E --method rigorous")

    # The cache is empty, or machine code from before the damage would be loaded in place of compiling.
    script = LOAD_NUMBA + damage + RUN_IHRF
    done = run_python(script, *ihrf.arguments("verify"), NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert done.stderr.count(WARNING) == 1
    assert f"Numba ({error})" in done.stderr


def test_only_the_tuned_kernel_imports_numbas_internals():
    """Every other module of the package may say ``import numba``, and no more."""
    importers = set()
    for path in (ROOT / "registry").rglob("*.py"):
        for line in path.read_text(encoding="utf-8").splitlines():
            if re.match(r"\s*(from numba|import numba\.|(from|import) llvmlite|from \S*\.field\b.*\blanes\b)", line):
                importers.add(path.name)
    assert importers == {"lanes.py", "tuned_kernel.py"}


@pytest.mark.slow
def test_a_processor_with_no_wide_vectors_gives_the_same_sums(tmp_path):
    script = """
import numpy as np
from registry.geodesy.field import lanes
from tests.fields import points_at, pyharm_potential, random_field
field, points = random_field(200), points_at(np.linspace(-90, 90, 21))
print(lanes.WIDTH, np.abs(field.potential(points) - pyharm_potential(field, points)).max())
"""
    done = run_python(script, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="", NUMBA_CACHE_DIR=str(tmp_path))
    width, error = map(float, done.stdout.split())
    assert (width, error) == (8, pytest.approx(0, abs=1e-6))
    assert list(tmp_path.rglob("tuned_kernel*.nbc")), "the machine code is kept for the next command"
