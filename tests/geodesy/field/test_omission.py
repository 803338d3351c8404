"""The rule for the omission error against what was measured with the whole of EGM2008."""

import pytest

from registry.geodesy.field.omission import expected_omission, truncation_error


@pytest.mark.parametrize(("degree", "measured"), [(2, 28.9), (20, 4.53), (180, 1.01), (360, 0.44), (720, 0.14)])
def test_the_truncation_error_is_that_of_egm2008_at_the_stations_within_the_stated_factor(degree, measured):
    assert 1 / 1.8 < truncation_error(degree) / measured < 1.8


def test_no_degree_promises_less_than_the_whole_of_egm2008_gives_in_colombia():
    assert expected_omission(2190) == pytest.approx(0.35, abs=0.02)
    assert expected_omission(180) > expected_omission(360) > expected_omission(100_000) >= 0.35
