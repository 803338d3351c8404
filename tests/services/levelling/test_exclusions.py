"""Checks that an exclusion follows its observation when the file is imported again."""

import pytest

from tests.helpers import write

GOOD = "A,B,10,1\nB,C,5,1\n"
BLUNDER = "A,C,15.5,1\n"


def import_lines(ihrf, lines):
    ihrf("levelling import N", write("lines.csv", f"from,to,dh,length\n{lines}"))


def excluded(ihrf):
    return [row["source_line"] for row in ihrf.json("levelling residuals N") if row["excluded"]]


@pytest.mark.parametrize("pattern", ["lines.csv:4", pytest.param("C:A", marks=pytest.mark.slow)])
def test_an_exclusion_follows_its_line_and_takes_no_other(ihrf, pattern):
    import_lines(ihrf, GOOD + BLUNDER)
    ihrf(f"levelling adjust N --heights-only --fix A=0 --exclude {pattern}")
    for new_lines, place in (("A,C,15,1\n", 5), ("A,C,15,1\nC,B,-5,2\n", 6)):
        import_lines(ihrf, new_lines + GOOD + BLUNDER)
        assert f"is now A:C (lines.csv:{place})" in ihrf("recompute").stderr
        assert excluded(ihrf) == [place]
        assert ihrf.json("levelling show N")[2]["value"] == pytest.approx(15)
    assert ihrf.one("run show 3")["exclude"] == "lines.csv:6"
    assert "Nothing to recompute" in ihrf("recompute").stderr


@pytest.mark.slow
def test_recompute_does_not_guess_at_a_line_that_is_changed_gone_or_repeated(ihrf):
    import_lines(ihrf, GOOD + BLUNDER)
    ihrf("levelling adjust N --heights-only --fix A=0 --exclude A:C")
    for lines in (GOOD + "A,C,15.0,1\n", GOOD + "C,D,1,1\n", GOOD + BLUNDER + BLUNDER):
        import_lines(ihrf, lines)
        assert "will stay stale. It excludes A:C (lines.csv:4), which has changed" in ihrf("recompute").stderr
        assert (ihrf.one("levelling list")["run"], ihrf.one("levelling list")["stale_because"]) == (1, "lines")


@pytest.mark.slow
def test_one_of_two_equal_lines_stays_excluded_and_a_shared_place_is_refused(ihrf):
    import_lines(ihrf, BLUNDER + GOOD + BLUNDER)
    ihrf("levelling adjust N --heights-only --fix A=0 --exclude lines.csv:5")
    import_lines(ihrf, "C,D,1,1\n" + BLUNDER + GOOD + BLUNDER)
    ihrf("recompute")
    assert excluded(ihrf) == [6]
    ihrf("levelling import N --append", write("lines.csv", "from,to,dh,length\n" + "D,E,1,1\n" * 5))
    assert "share their places with others: lines.csv:6" in ihrf("recompute").stderr
