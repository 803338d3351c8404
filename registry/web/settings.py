"""What the maintainer tells ``ihrf serve`` about the place where it runs."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from registry.errors import RegistryError

_PATH = re.compile(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*")
_HOST = r"(?P<name>[a-z0-9_]([a-z0-9._-]*[a-z0-9_])?|\[[0-9a-f:.]+\])\.?(:(?P<port>[0-9]{1,5}))?"
_ORIGIN = re.compile(rf"(?P<scheme>https?)://{_HOST}/?")
_USUAL_PORTS = {"http": "80", "https": "443"}

ANY_ORIGIN = "*"


@dataclass(frozen=True)
class Settings:
    """Holds the options of the service. :meth:`checked` makes them from what a user has typed."""

    title: str | None = None
    """The name at the top of the pages."""
    root_path: str = ""
    """The path under which a proxy shows the service, such as ``/ihrf``. It has no slash at its end."""
    allowed_hosts: tuple[str, ...] = ()
    """The service's public names, in small letters and with no port. With none, any name is answered."""
    allowed_origins: tuple[str, ...] = ()
    """The sites whose scripts may read the answers, such as ``https://portal.example``."""
    downloadable_models: tuple[str, ...] = ()
    """The names of the models that visitors may download, as the maintainer has typed them."""

    @classmethod
    def checked(
        cls,
        title: str | None = None,
        root_path: str = "",
        allowed_hosts: Iterable[str] = (),
        allowed_origins: Iterable[str] = (),
        downloadable_models: Iterable[str] = (),
    ) -> Self:
        """Return the settings in their standard spelling. A value that could never match a request is refused."""
        return cls(
            title,
            _checked_root_path(root_path),
            tuple(map(_checked_host, allowed_hosts)),
            tuple(map(_checked_origin, allowed_origins)),
            tuple(downloadable_models),
        )


def host_name(header: str) -> str | None:
    """Return the name in a Host header, in small letters and without the port, or None if it is malformed."""
    match = re.fullmatch(_HOST, header.strip().lower())
    return match["name"] if match else None


def _checked_root_path(text: str) -> str:
    path = f"/{text.strip('/')}".rstrip("/")
    if not _PATH.fullmatch(path):
        raise RegistryError(
            f"--root-path {text!r} is not a plain path. Give only what follows the host's name, such as /ihrf,"
            " in the letters A to Z, digits and the signs - _ . ~"
        )
    return path


def _checked_host(text: str) -> str:
    name = host_name(text)
    if name is None:
        raise RegistryError(
            f"--allow-host {text!r} is not a host's name. Give the name alone, such as geodesy.example.org,"
            " and repeat the option for each further name. Write a name with accents in its xn-- form."
        )
    return name


def _checked_origin(text: str) -> str:
    """Return an origin as a browser spells it, which is without the usual port and without a slash."""
    if text == ANY_ORIGIN:
        return text
    match = _ORIGIN.fullmatch(text.strip().lower())
    if not match:
        raise RegistryError(
            f"--allow-origin {text!r} is not an origin. Give the scheme and the host with no path, such as"
            " https://portal.example.org, or * for every site."
        )
    origin = f"{match['scheme']}://{match['name']}"
    return origin if match["port"] in (None, _USUAL_PORTS[match["scheme"]]) else f"{origin}:{match['port']}"
