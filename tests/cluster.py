"""A private PostGIS cluster on loopback, for tests and benchmarks.

``python -m tests.cluster COMMAND...`` runs a command with IHRF_TEST_POSTGRES set to the cluster's URL.
"""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
from psycopg.conninfo import conninfo_to_dict

VARIABLE = "IHRF_TEST_POSTGRES"
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
AS_OWNER = {"user": "postgres", "group": "postgres", "extra_groups": []} if IS_ROOT else {}


def programs():
    """Return the folder with the programs of a PostgreSQL server that has PostGIS, or None."""
    folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    if on_path := shutil.which("pg_ctl"):
        folders.append(Path(on_path).resolve().parent)
    for folder in folders:
        if (folder / "initdb").exists() and (folder / "pg_config").exists():
            share = subprocess.run([folder / "pg_config", "--sharedir"], capture_output=True, text=True).stdout
            if (Path(share.strip()) / "extension" / "postgis.control").exists():
                return folder
    return None


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def private_cluster(durable=False):
    """Start a server in a temporary folder, and yield the URL of its ``postgres`` database.

    Unless it is ``durable``, as benchmarks need, the server does not wait for the disk.
    """
    folder, password = programs(), secrets.token_hex(12)
    port = _free_port()
    with tempfile.TemporaryDirectory(prefix="ihrf-pg-") as home:
        (Path(home) / "password").write_text(password)
        if IS_ROOT:  # The server refuses to run as root.
            for path in (home, Path(home) / "password"):
                shutil.chown(path, "postgres")

        def run(program, *arguments):
            subprocess.run(
                [folder / program, "-D", "data", *arguments],
                cwd=home,
                check=True,
                stdout=subprocess.DEVNULL,
                **AS_OWNER,
            )

        run("initdb", "-U", "postgres", "-A", "password", "--pwfile=password", "-E", "UTF8", "--no-locale", "--no-sync")
        settings = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        if not durable:
            settings += " -c fsync=off -c full_page_writes=off -c autovacuum=off -c shared_preload_libraries=postgis-3"
        run("pg_ctl", "-w", "-l", "log", "-o", settings, "start")
        try:
            yield f"postgresql://postgres:{password}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


def administer(url, statement):
    """Run one statement outside a transaction, as CREATE DATABASE needs."""
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


@contextmanager
def scratch_database(server, template="template0", more=""):
    """Yield the URL of a new database, and drop it afterwards. ``more`` holds further clauses of CREATE DATABASE."""
    name = f"ihrf_test_{secrets.token_hex(6)}"
    administer(server, f"CREATE DATABASE {name} TEMPLATE {template} {more}")
    try:
        yield urlsplit(server)._replace(path=f"/{name}").geturl()
    finally:
        administer(server, f"DROP DATABASE {name} WITH (FORCE)")


def pgbouncer():
    """Return the path of the program PgBouncer, or None."""
    return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


@contextmanager
def pooled(url):
    """Yield a URL that leads to the same database through PgBouncer, where all clients share one session in turn."""
    target, port = urlsplit(url), _free_port()
    server = conninfo_to_dict(url)
    address = " ".join(f"{key}={server[key]}" for key in ("host", "port", "user", "password") if key in server)
    with tempfile.TemporaryDirectory(prefix="ihrf-pgbouncer-") as home:
        (Path(home) / "settings.ini").write_text(
            f"[databases]\n{server['dbname']} = {address}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\nquery_wait_timeout = 30\n"
        )
        if IS_ROOT:  # PgBouncer refuses to run as root too.
            shutil.chown(home, "postgres")
        with subprocess.Popen([pgbouncer(), "--quiet", "settings.ini"], cwd=home, **AS_OWNER) as process:
            try:
                while not _is_listening(port):
                    assert process.poll() is None, "PgBouncer did not start."
                    time.sleep(0.02)
                yield target._replace(netloc=f"anyone@127.0.0.1:{port}", query="").geturl()
            finally:
                process.kill()


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


if __name__ == "__main__":
    if not programs():
        sys.exit("PostgreSQL with PostGIS is not installed.")
    with private_cluster() as started:
        status = subprocess.run(sys.argv[1:], env=os.environ | {VARIABLE: started}).returncode
    sys.exit(status)
