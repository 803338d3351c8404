"""Finding out who runs a command, so that its entry can name them."""

import getpass
import os

from registry.formats.text.cleaning import clean_text


def find_author() -> str:
    """Return the name in IHRF_USER, or else the login name, or else "unknown".

    The name is cleaned as a note is, because it is shown in terminals and written to CSV. A name of which nothing is
    left counts as not given.
    """
    for name in (os.environ.get("IHRF_USER", ""), _login_name()):
        readable = name.encode(errors="replace").decode()  # A byte that is not UTF-8 becomes a question mark.
        if author := clean_text(readable):
            return author
    return "unknown"


def _login_name() -> str:
    """Return an empty text for a user who has no name, as may happen in a container."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""
