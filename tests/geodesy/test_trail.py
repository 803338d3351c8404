import numpy as np

from registry.geodesy.trail import ReplayTrail, Step


def test_replay_follows_a_rounding_that_another_platform_could_have_made_and_no_other():
    step = Step("c", "C", "m²/s²", "", "", 3)
    trail = ReplayTrail([step], {"c": np.array([1.234, 1.235, 1.235, 1.2345])}, rounding=True)
    assert trail.record("c", np.array([1.2345001, 1.2344999, 1.2344, 1.2345])).tolist() == [1.234, 1.235, 1.234, 1.235]
