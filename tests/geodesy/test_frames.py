"""Checks the transformations between frames against EUREF Technical Note 1, pyproj and the published tables."""

import csv

import numpy as np
import pytest
from pyproj import Transformer

from registry.geodesy.frames import FRAMES, transform

# This is appendix B of the note, at epoch 2010.0: the position in metres, and the velocity in metres a year.
EUREF_EXAMPLE = {
    "ITRF2020": ((4027893.6750, 307045.9069, 4919475.1721), (-0.01361, 0.01686, 0.01024)),
    "ITRF2014": ((4027893.6719, 307045.9064, 4919475.1704), (-0.01361, 0.01676, 0.01044)),
    "ITRF2000": ((4027893.6812, 307045.9082, 4919475.1547), (-0.01307, 0.01690, 0.00908)),
}
EPSG_OF_ITRF2020 = 9988
EPSG_OF_PAST_ITRFS = {
    "ITRF88": 4910,
    "ITRF89": 4911,
    "ITRF90": 4912,
    "ITRF91": 4913,
    "ITRF92": 4914,
    "ITRF93": 4915,
    "ITRF94": 4916,
    "ITRF96": 4917,
    "ITRF97": 4918,
    "ITRF2000": 4919,
    "ITRF2005": 4896,
    "ITRF2008": 5332,
    "ITRF2014": 7789,
}
# The columns are Bogotá, Santiago, Alice Springs and Brussels. Each has an epoch of its own.
POSITIONS = np.array(
    [
        [1744398.9, 1769693.7, -4052052.7, 4027893.7],
        [-6116037.1, -5044574.2, 4212836.0, 307045.9],
        [512731.8, -3468320.8, -2545104.6, 4919475.2],
    ]
)
VELOCITIES = np.array([[-0.01, 0.02, -0.04, -0.01], [0.04, 0.0, -0.005, 0.02], [0.01, 0.01, 0.05, 0.01]])
EPOCHS = np.array([1988.0, 2000.4, 2015.0, 2030.5])


def table_rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("source", EUREF_EXAMPLE)
@pytest.mark.parametrize("target", EUREF_EXAMPLE)
def test_the_example_of_euref(source, target):
    position, velocity = np.array(EUREF_EXAMPLE[source])[:, :, np.newaxis]
    position, velocity = transform(position, velocity, np.array([2010.0]), source, target)
    assert position[:, 0] == pytest.approx(EUREF_EXAMPLE[target][0], abs=1e-4)
    assert velocity[:, 0] == pytest.approx(EUREF_EXAMPLE[target][1], abs=1e-5)


@pytest.mark.parametrize("itrf", EPSG_OF_PAST_ITRFS)
def test_every_itrf_both_ways_against_pyproj(itrf):
    """pyproj transforms no velocity, so that is taken from where the moving point is ten years later."""
    pyproj = Transformer.from_crs(EPSG_OF_ITRF2020, EPSG_OF_PAST_ITRFS[itrf])
    for source, target, direction in (("ITRF2020", itrf, "FORWARD"), (itrf, "ITRF2020", "INVERSE")):
        now = np.array(pyproj.transform(*POSITIONS, EPOCHS, direction=direction)[:3])
        later = np.array(pyproj.transform(*(POSITIONS + 10 * VELOCITIES), EPOCHS + 10, direction=direction)[:3])
        assert np.abs(now - POSITIONS).max() > 0.001  # Where pyproj knows no transformation, it does nothing.
        position, velocity = transform(POSITIONS, VELOCITIES, EPOCHS, source, target)
        assert position == pytest.approx(now, abs=1e-7)
        assert velocity == pytest.approx((later - now) / 10, abs=1e-8)


def test_two_past_itrfs_against_pyproj():
    pyproj = Transformer.from_crs(EPSG_OF_PAST_ITRFS["ITRF93"], EPSG_OF_PAST_ITRFS["ITRF2014"])
    position, _ = transform(POSITIONS, VELOCITIES, EPOCHS, "ITRF93", "ITRF2014")
    assert position == pytest.approx(np.array(pyproj.transform(*POSITIONS, EPOCHS)[:3]), abs=1e-6)


def test_the_parameters_are_the_published_ones(data):
    """The formula is written out with the note's matrix, which has D on its diagonal."""

    def shift(tx, ty, tz, scale, *rotations):
        rx, ry, rz = np.radians(np.array(rotations) / 3.6e6)
        matrix = np.array([[scale / 1e9, -rz, ry], [rz, scale / 1e9, -rx], [-ry, rx, scale / 1e9]])
        return np.array([[tx], [ty], [tz]]) / 1000 + matrix @ POSITIONS

    rows = table_rows(data / "frames/itrf2020_to_past.csv")
    assert {row["to"] for row in rows} == set(EPSG_OF_PAST_ITRFS)
    for row in rows:
        epoch, *parameters = map(float, list(row.values())[1:])
        at_epoch, rate = shift(*parameters[:7]), shift(*parameters[7:])
        position, velocity = transform(POSITIONS, VELOCITIES, EPOCHS, "ITRF2020", row["to"])
        assert position == pytest.approx(POSITIONS + at_epoch + rate * (EPOCHS - epoch), abs=1e-8)
        assert velocity == pytest.approx(VELOCITIES + rate, abs=1e-12)


def test_the_frames_are_the_published_ones(data):
    published = {name: (name, None) for name in ("ITRF2020", *EPSG_OF_PAST_ITRFS)}
    for row in table_rows(data / "frames/frames.csv"):
        published[row["name"]] = (row["itrf"], float(row["coordinate_epoch"]) if row["coordinate_epoch"] else None)
    assert {frame.name: (frame.itrf, frame.epoch) for frame in FRAMES} == published
