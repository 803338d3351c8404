"""Damages a valid file at random, from a seed, and gives it to a reader."""

import faulthandler
import io
import os
import random
import zipfile
from contextlib import suppress

from registry import InputError
from tests.helpers import write

TRIALS = int(os.environ.get("IHRF_TEST_TRIALS", "120"))
QUICK_TRIALS = 10
INSERTS = b'0 9 - . , ; : " # \0 \xff \xc3 e999 nan inf 99999999999999999999 ( [ \xc2\xb2 \xd9\xa3 null'.split(b" ")
INSERTS += [b" ", b"\n", b"\t"]


def damaged_sheet(workbook, chance):
    """Return a workbook whose sheet is damaged inside a sound archive, so that no checksum stops the reader first."""
    source, stream = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            member = source.read(name)
            target.writestr(name, damaged(member, chance) if "sheet1" in name else member)
    return stream.getvalue()


def damaged(content, chance):
    """Return the content with one to four random changes."""
    is_workbook = content.startswith(b"PK") and b"sheet1" in content
    if is_workbook and chance.random() < 0.7:
        return damaged_sheet(content, chance)
    for _ in range(chance.choice((1, 1, 2, 4))):
        at = chance.randrange(len(content) + 1)
        head, tail = content[:at], content[at:]
        with_gap = head + tail[chance.randint(1, 20) :]
        with_insert = head + chance.choice(INSERTS) + tail
        replacement = chance.choice(INSERTS)
        overwritten = head + replacement + tail[len(replacement) :]
        with_random_byte = head + chance.randbytes(1) + tail[1:]
        with_repeat = head + tail[: chance.randint(1, 80)] + tail
        content = chance.choice([head, with_gap, with_insert, overwritten, with_random_byte, with_repeat])
    return content


def count_accepted(name, reader, content, trials):
    """Return how many damaged copies are read with no error. A hang ends the test run with a traceback."""
    content = content() if callable(content) else content
    content = content.encode() if isinstance(content, str) else content
    assert reader(write("valid", content))
    chance, accepted = random.Random(name), 0
    for _ in range(trials):
        faulthandler.dump_traceback_later(120, exit=True, file=2)
        try:
            with suppress(InputError):
                reader(write("damaged", damaged(content, chance)))
                accepted += 1
        finally:
            faulthandler.cancel_dump_traceback_later()
    return accepted
