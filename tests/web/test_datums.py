"""Checks that the pages of datums and of adjustments show the flags of their inputs."""

import pytest

from tests.helpers import write
from tests.moving import add_flat_model, import_itrf
from tests.web.history import Visitor, words


@pytest.mark.slow
def test_an_offset_is_shown_with_its_flags(ihrf):
    import_itrf(ihrf, "--tide-system mean-tide")
    add_flat_model(ihrf)
    heights = write("a.csv", "station,H,sigma\nEQUA,70,0.01\n")
    ihrf("datum import A --height-type normal-orthometric --tide-system mean-tide --epoch 2005", heights)
    ihrf("datum unify --model M")
    ihrf("datum unify --model M --move-heights")
    visitor = Visitor(ihrf.location)
    assert "were not moved to one epoch" in words(visitor.get("/runs/1").text)
    page = words(visitor.get("/datums").text)
    assert "normal-orthometric heights are taken as normal heights" in page
    assert "were not moved" not in page
