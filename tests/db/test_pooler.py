"""Through PgBouncer, the service and the commands share one session of the server, and leave nothing in it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import httpx
import pytest

from tests import cluster
from tests.helpers import Ihrf
from tests.web.serving import served

pytestmark = pytest.mark.slow

LEFT_IN_THE_SESSION = """
    SELECT name FROM pg_settings WHERE source = 'session' AND setting <> reset_val
    UNION ALL SELECT statement FROM pg_prepared_statements
    UNION ALL SELECT statement FROM pg_cursors WHERE is_holdable
    UNION ALL SELECT relname FROM pg_class WHERE relpersistence = 't'
    UNION ALL SELECT locktype FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()
"""


@pytest.fixture
def pooled(new_database):
    """Yield the command line, pointed through PgBouncer at a database whose own settings are not the ones we need."""
    if not cluster.pgbouncer():
        pytest.skip("needs PgBouncer")
    with new_database("postgis") as location:
        for setting in ("TimeZone = 'America/Bogota'", "DateStyle = 'German'", "extra_float_digits = -5"):
            cluster.administer(location, f"ALTER DATABASE {urlsplit(location).path[1:]} SET {setting}")
        with cluster.pooled(location) as url:
            yield Ihrf(url)


def test_the_service_and_a_writer_take_turns_in_one_session(pooled):
    session = pooled.sql("SELECT pg_backend_pid()")
    pooled("demo")
    stop = threading.Event()

    def keep_asking(address):
        statuses = set()
        with httpx.Client(base_url=address, trust_env=False, timeout=60) as web:
            while not stop.is_set():
                statuses |= {web.get(path).status_code for path in ("/stations/UYPT", "/api/v1/results", "/")}
        return statuses

    with served(pooled.location) as address, ThreadPoolExecutor(2) as threads:
        clients = [threads.submit(keep_asking, address) for _ in range(2)]
        try:
            for number in range(4):
                pooled(f"station add N{number} --lat {number} --lon 1 --h 1")
                assert httpx.get(f"{address}/stations/N{number}", trust_env=False, timeout=60).status_code == 200
        finally:
            stop.set()
        assert [client.result() for client in clients] == [{200}, {200}]

    assert pooled.json("verify") == []
    pooled("db copy backup.gpkg")
    assert Ihrf("backup.gpkg").digest() == pooled.digest()
    assert pooled.sql(LEFT_IN_THE_SESSION) == []
    assert pooled.sql("SELECT pg_backend_pid()") == session
    pooled.sql("CREATE TABLE of_another_program (id integer)")
