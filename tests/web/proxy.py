"""A real nginx on loopback, which shows a server under a prefix."""

import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

_CONFIGURATION = """
daemon off;
master_process off;
pid {folder}/pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}/body;
    proxy_temp_path {folder}/proxy;
    fastcgi_temp_path {folder}/fastcgi;
    uwsgi_temp_path {folder}/uwsgi;
    scgi_temp_path {folder}/scgi;
    server {{
        listen 127.0.0.1:{port};
        location / {{
            return 404;
        }}
        location {prefix}/ {{
            proxy_pass {target};
            proxy_set_header Host $http_host;
            proxy_set_header X-Forwarded-Proto $scheme;
        }}
    }}
}}
"""


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def proxied(address, prefix="/ihrf", strip=False):
    """Yields the public address, with the prefix, of the server at ``address``. Without nginx, the test is skipped.

    With ``strip``, the proxy takes the prefix away before it passes a request on. Nothing outside the prefix is served.
    """
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not program:
        pytest.skip("needs nginx")
    with tempfile.TemporaryDirectory() as folder:
        port, log, configuration = _free_port(), Path(folder) / "log", Path(folder) / "nginx.conf"
        target = f"{address}/" if strip else address
        text = _CONFIGURATION.format(folder=folder, port=port, prefix=prefix, target=target)
        configuration.write_text(text, encoding="utf-8")
        with subprocess.Popen([program, "-p", folder, "-e", log, "-c", configuration]) as process:
            try:
                while not _is_listening(port):
                    assert process.poll() is None, log.read_text(encoding="utf-8")
                    time.sleep(0.02)
                yield f"http://127.0.0.1:{port}{prefix}"
            finally:
                process.terminate()
