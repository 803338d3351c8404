import numpy as np

from registry.geodesy.arrays import round_half_away


def test_a_final_five_rounds_away_from_zero_whatever_its_binary_form():
    thousandths = np.arange(5, 30_000_000, 9970)
    assert (round_half_away(thousandths / 1000, 2) == (thousandths + 5) // 10 / 100).all()
    assert (round_half_away(-thousandths / 1000, 2) == -((thousandths + 5) // 10) / 100).all()
