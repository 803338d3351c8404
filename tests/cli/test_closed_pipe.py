"""A reader of standard output that goes away early, as ``head`` does."""

import os
import subprocess

import pytest

from tests.helpers import write

# The line from A to B was levelled four times, once with a blunder. The tail makes the table longer than a buffer.
LINES = "from,to,dh,length (km)\n" + "A,B,1.0,1\n" * 3 + "A,B,1.5,1\n" + "".join(f"B,P{n},1,1\n" for n in range(300))


def through_closed_pipe(ihrf, line, *, stderr_too=False):
    """Return the status and the messages of a command whose output nobody reads."""
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    with ihrf.spawn(line, stdout=writing_end, stderr=writing_end if stderr_too else subprocess.PIPE) as process:
        os.close(writing_end)
        messages = process.communicate(timeout=120)[1]
    return process.returncode, messages


@pytest.mark.slow
def test_warnings_show_and_the_status_says_that_the_run_was_stored(ihrf):
    ihrf("levelling import Net", write("lines.csv", LINES))
    status, messages = through_closed_pipe(ihrf, "levelling adjust Net --heights-only --fix A=0 --a-priori")
    assert status == 0
    assert "Warning: " in messages
    assert "outlier" in messages
    assert "Error" not in messages
    assert len(ihrf.json("run list")) == 1


@pytest.mark.slow
@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_the_status_is_the_same_when_the_messages_go_into_the_pipe_too(ihrf, form):
    ihrf("levelling import Net", write("lines.csv", LINES))
    adjust = f"levelling adjust Net --heights-only --format {form}"
    assert through_closed_pipe(ihrf, adjust, stderr_too=True)[0] == 1  # It has no datum.
    assert ihrf.json("run list") == []
    assert through_closed_pipe(ihrf, f"{adjust} --fix A=0", stderr_too=True)[0] == 0
    assert len(ihrf.json("run list")) == 1


@pytest.mark.slow
def test_a_failed_verification_still_fails(ihrf):
    ihrf.load_guide()
    ihrf.tamper("UPDATE station SET code = 'X' WHERE id = 1")
    status, messages = through_closed_pipe(ihrf, "verify")
    assert status == 1
    assert "does not verify" in messages
