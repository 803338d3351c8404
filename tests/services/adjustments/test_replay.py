"""Checks how much ``verify`` reads to replay the adjustments."""

import re
from collections import Counter
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import Engine, event

from tests.datums import MEAN_MODEL
from tests.helpers import plane, write

COUNTED_TABLES = ("adjustment", "run")


@contextmanager
def counting_rows():
    """Count the rows that all queries of the counted tables give, by asking the database for each query's size."""
    rows_by_table = Counter()

    def count_rows(connection, cursor, statement, parameters, context, executemany):
        for name in COUNTED_TABLES:
            if statement.startswith("SELECT") and re.search(rf'\b(FROM|JOIN) (\w+\.)?"?{name}\b', statement):
                with closing(connection.connection.cursor()) as counter:
                    counter.execute(f"SELECT count(*) FROM ({statement}) AS counted", parameters)
                    rows_by_table[name] += counter.fetchone()[0]

    event.listen(Engine, "before_cursor_execute", count_rows)
    try:
        yield rows_by_table
    finally:
        event.remove(Engine, "before_cursor_execute", count_rows)


@pytest.mark.slow
def test_the_rows_that_verify_reads_grow_in_proportion_to_the_adjustments(ihrf):
    """If each replay loaded all adjustments of its kind, every further one would cost more rows than the one before."""
    ihrf(f"model add M {MEAN_MODEL}", plane("m.gtx"))
    heights = write("heights.csv", "station,lat,lon,h,H\nP,-32,-57,115,99.5\n")
    ihrf("datum import D --height-type normal --tide-system mean-tide", heights)
    ihrf("levelling import N", write("lines.csv", "from,to,dh,sigma\nA,B,1,0.01\n"))

    counts = []
    for of_each_kind in (1, 2, 3):
        ihrf("datum unify --model M")
        ihrf("levelling adjust N --heights-only --fix A=0")
        with counting_rows() as rows_by_table:
            assert f"{2 * of_each_kind} adjustments replayed" in ihrf("verify").stderr
        counts.append(rows_by_table)

    for name in COUNTED_TABLES:
        first, second, third = (count[name] for count in counts)
        assert second - first >= 2, f"The two new rows of {name} must be read, or else the counting is broken."
        assert third - second == second - first, name
