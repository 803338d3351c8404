"""Where a registry is, and how to name that place without showing a password."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from registry.errors import RegistryError

DEFAULT_FILE = "ihrf.gpkg"

_URL_SCHEME = re.compile(r"([a-z][\w+.-]+)://", re.IGNORECASE)
_MISTYPED_SCHEME = re.compile(r"postgres\w*:")

# In both patterns, the first group is what stands before the password, and the second is the password.
_PASSWORD_IN_LOGIN = re.compile(r"(?<=://)([^:@/]*:)(.*)(?=@)")
_PASSWORD_AS_SETTING = re.compile(r"(password\s*=\s*)('[^']*'|[^&\s]*)", re.IGNORECASE)
_PASSWORDS = (_PASSWORD_IN_LOGIN, _PASSWORD_AS_SETTING)


@dataclass(frozen=True)
class Database:
    """Says where a registry is: in a file, or at a PostgreSQL URL. ``str`` of it never shows a password."""

    path: Path | None
    """The GeoPackage file, or None for a server."""
    url: str = field(default="", repr=False)
    """The server's URL with any password, or empty for a file."""
    read_only: bool = False
    """Whether the database itself is to refuse every write on its connections."""

    @classmethod
    def at(cls, location: str | os.PathLike[str] | None) -> "Database":
        """Return the database at a path or a URL. With no location, it is that of IHRF_DB, or else ihrf.gpkg."""
        text = os.fspath(location or _default_location())
        if _is_meant_for_a_server(text):
            return cls(None, _checked_url(text))
        return cls(Path(text).expanduser())

    @property
    def text(self) -> str:
        """Return the path, or the URL with its password. This must not be shown."""
        return self.url or str(self.path)

    def __str__(self) -> str:
        """Return the path, or the URL with stars for its password."""
        if self.path:
            return str(self.path)
        shown = self.url
        for pattern in _PASSWORDS:
            shown = pattern.sub(r"\1***", shown)
        return shown

    def command(self, words: str) -> str:
        """Return the command line that does ``words`` on this database, for a message that says what to run."""
        if self.text == _default_location():
            return f"ihrf {words}"
        return f'ihrf --db "{self}" {words}'

    def without_password(self, message: str) -> str:
        """Return a message of the driver's with stars for the password, be it percent-encoded or not."""
        for pattern in _PASSWORDS:
            match = pattern.search(self.url)
            if match and match[2]:
                for password in (match[2], unquote(match[2])):
                    message = re.sub(rf"(?<!\w){re.escape(password)}(?!\w)", "***", message)
        return message


def _default_location() -> str:
    return os.environ.get("IHRF_DB") or DEFAULT_FILE


def _is_meant_for_a_server(text: str) -> bool:
    """A mistyped URL must not pass as a file's name, because messages would then show its password."""
    return bool(_URL_SCHEME.match(text) or _MISTYPED_SCHEME.match(text) or _PASSWORD_AS_SETTING.search(text))


def _checked_url(text: str) -> str:
    """Return the URL with the scheme ``postgresql``. A driver's name, as in ``postgresql+psycopg``, is dropped."""
    scheme = _URL_SCHEME.match(text)
    if not scheme or scheme[1].lower().partition("+")[0] not in ("postgresql", "postgres"):
        raise RegistryError("The database must be a file path or a postgresql://user@host/name URL.")
    address = text[scheme.end() :]
    if re.search(r"[@/?]", _login_in(address)):
        raise RegistryError("Write @, / and ? in a database user or password as %40, %2F and %3F.")
    return "postgresql://" + address


def _login_in(address: str) -> str:
    """Return the ``user:password`` of a URL that has lost its scheme, or an empty text if it has none."""
    before_settings = address.partition("?")[0]
    if login := before_settings.rpartition("@")[0]:
        return login
    if "=" not in address:  # There are no settings, so a question mark is part of the login.
        return address.rpartition("@")[0]
    return ""
