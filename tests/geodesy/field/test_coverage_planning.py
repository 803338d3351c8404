"""The cells around a station, and the sigma of gravity that is still to be measured."""

from itertools import islice

import numpy as np
import pytest
from pyproj import Transformer

from registry.geodesy.field.collocation import predict
from registry.geodesy.field.coverage_cells import CELL_COUNT, Cells, latitude_and_longitude
from registry.geodesy.field.coverage_sigma import TYPICAL, Outlook, blocks_of, points_without_values, typical_covariance
from registry.geodesy.field.neighbourhood import CLOSE, NEAREST_AT_MOST, RING_TO_FILL, radius_for

CELLS = Cells(radius_for(360))


def blocks_at(places):
    return blocks_of(points_without_values(*latitude_and_longitude(places, 10.0, 20.0)), 10.0, 20.0, CELLS.radius)


def plans_of(cells):
    places = CELLS.full_coverage()
    return {cell: blocks_at(places[:, CELLS.cell_of(places) == cell]) for cell in cells}


def test_the_cells_tile_the_circle_and_end_where_compute_judges():
    assert CELLS.area.sum() == pytest.approx(np.pi * CELLS.radius**2)
    assert CELLS.cell_of(CELLS.middles()).tolist() == list(range(CELL_COUNT))
    assert {CLOSE, NEAREST_AT_MOST, *RING_TO_FILL} <= set(CELLS.outer / CELLS.radius)


def test_full_coverage_has_one_point_for_each_square_of_the_spacing():
    counts = np.bincount(CELLS.cell_of(CELLS.full_coverage()))
    assert counts == pytest.approx(CELLS.area / CELLS.spacing**2, rel=0.15)
    assert (counts.reshape(-1, 8) == counts[::8, None]).all()


def test_a_grid_of_the_finest_spacing_leaves_only_the_half_that_it_lacks():
    step = CELLS.spacing.min()
    east, north = np.meshgrid(np.arange(0, 70) * step, np.arange(-70, 70) * step)
    left, whole = CELLS.still_to_measure(np.array([east.ravel(), north.ravel()])), CELLS.full_coverage()
    assert (left[0] < 0).all()
    assert (left[0] < -CELLS.spacing.max()).sum() == (whole[0] < -CELLS.spacing.max()).sum()


@pytest.mark.parametrize("centre", [(4.6, -74.1), (-17.0, 179.9), (-89.5, 30.0)])
def test_places_in_the_tangent_plane_are_those_of_the_orthographic_projection(centre):
    places = Cells(400e3).middles()
    latitude, longitude = latitude_and_longitude(places, *centre)
    projection = Transformer.from_pipeline(f"+proj=ortho +ellps=GRS80 +lat_0={centre[0]} +lon_0={centre[1]}")
    assert np.array(projection.transform(longitude, latitude)) == pytest.approx(places, abs=0.01)


@pytest.mark.parametrize("degree", [120, 360, 719, 2190])
def test_the_typical_signal_is_the_sum_of_the_degree_variances_above_the_degree(degree):
    n = np.arange(2, 40_000)
    variances = n**-TYPICAL.slope * np.exp(-n * TYPICAL.depth / 6_371_000)
    expected = TYPICAL.signal * np.sqrt(variances[n > degree].sum() / variances[n > 360].sum())
    assert typical_covariance(degree).signal == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_planned_gravity_gives_the_sigma_of_the_same_gravity_once_it_is_measured():
    places = CELLS.full_coverage()[:, ::5]
    is_east = places[0] > 0
    outlook = Outlook(blocks_at(places[:, is_east]), TYPICAL, 0.0)
    measured = predict(blocks_at(places), TYPICAL, 0.0)
    planned = outlook.part_left([blocks_at(places[:, ~is_east])])
    assert planned == pytest.approx(measured.sigma / measured.sigma_without_gravity, rel=0.01)
    assert planned < outlook.part_left() < 1


@pytest.mark.slow
def test_the_best_cells_in_turn_are_those_that_trying_every_cell_finds():
    outlook = Outlook(plans_of([8])[8], TYPICAL, 0.0)
    plans = plans_of([0, 1, 4, 9, 12, 14, 19, 28])
    alone = {cell: outlook.part_left([plan]) for cell, plan in plans.items()}
    done = []
    for cell, part in islice(outlook.best_in_turn(plans, alone), 4):
        assert part == pytest.approx(outlook.part_left([*done, plans[cell]]))
        assert part == pytest.approx(min(outlook.part_left([*done, plan]) for plan in plans.values()), rel=0.01)
        done.append(plans.pop(cell))
    assert len(done) == 4
