"""Makes a request that has come through a proxy look as the visitor sent it.

After this, ``request.scope["root_path"]`` is the prefix, ``request.url.path`` begins with it, and ``request.base_url``
is the public address of the first page.
"""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from registry.web.settings import Settings, host_name

_LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
"""These names are always answered. A proxy on the same machine uses them, and another site's script cannot."""
_WRONG_HOST = "This service does not answer under that host's name. Its maintainer can add the name with --allow-host."


def path_within_service(scope: Scope) -> str:
    """Return a request's path without the prefix, such as ``/stations/UYPT``."""
    path: str = scope["path"]
    return path.removeprefix(scope.get("app_root_path", scope.get("root_path", "")))


class PublicAddress:
    """Gives each request its public scheme, host and prefix, and refuses a host that the maintainer has not named."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self._prefix = settings.root_path
        self._hosts = settings.allowed_hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass one request on to the application."""
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        scope = self._with_prefix(scope)
        headers = Headers(scope=scope)
        if (scheme := _first_value(headers, "x-forwarded-proto").lower()) in ("http", "https"):
            scope["scheme"] = scheme
        if self._hosts:
            host = self._public_host(headers)
            if host is not None:
                MutableHeaders(scope=scope)["host"] = host
            elif path_within_service(scope) != "/health":  # A load balancer asks for this by the machine's address.
                return await JSONResponse({"detail": _WRONG_HOST}, 400)(scope, receive, send)
        await self.app(scope, receive, send)

    def _with_prefix(self, scope: Scope) -> Scope:
        """Return a copy of the request whose path has the prefix, whether or not the proxy has taken it away."""
        scope = dict(scope)
        if not self._prefix:
            return scope
        path, raw_path = scope["path"], scope.get("raw_path") or b""
        if path == self._prefix:
            path, raw_path = f"{path}/", raw_path + b"/"
        elif not path.startswith(f"{self._prefix}/"):
            path, raw_path = self._prefix + path, self._prefix.encode() + raw_path
        return scope | {"root_path": self._prefix, "path": path, "raw_path": raw_path}

    def _public_host(self, headers: Headers) -> str | None:
        """Return the host that the visitor asked for, or None if it is not allowed.

        Any script can send X-Forwarded-Host, so the Host header must be allowed as well.
        """
        direct = headers.get("host", "")
        public = _first_value(headers, "x-forwarded-host") or direct
        allowed = (*self._hosts, *_LOOPBACK)
        return public if host_name(direct) in allowed and host_name(public) in allowed else None


def _first_value(headers: Headers, name: str) -> str:
    """Return what the proxy nearest to the visitor has put in a header. Each later proxy adds to it after a comma."""
    return headers.get(name, "").partition(",")[0].strip()
