"""The pages' languages, and which one a request gets."""

import gettext
import io
import re
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from babel.messages import mofile, pofile

from registry.web.language_codes import Language

if TYPE_CHECKING:  # A report is translated too, and needs no web framework.
    from fastapi import Request

NAMES = {Language.ENGLISH.value: "English", Language.SPANISH.value: "Español", Language.PORTUGUESE.value: "Português"}
SOURCE = Language.ENGLISH.value
COOKIE = "lang"

_OFFER = re.compile(r"([a-z]+)[\w-]*\s*(?:;\s*q=(\d(?:\.\d*)?))?")
"""One language of an Accept-Language header, and its weight: ``pt-br;q=0.8`` gives ``pt`` and ``0.8``."""
_LONGEST_HEADER = 500


@cache
def translations(language: str) -> gettext.NullTranslations:
    """Return a language's translations. They are compiled from the .po file here, so they cannot fall behind it."""
    if language == SOURCE:
        return gettext.NullTranslations()
    compiled = io.BytesIO()
    with files(__package__).joinpath("locale", f"{language}.po").open("rb") as stream:
        mofile.write_mo(compiled, pofile.read_po(stream))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


def of_request(request: "Request") -> str:
    """Return the language that the request asks for, or else the one of its cookie, or else the browser's choice."""
    wishes = [request.query_params.get("lang"), request.cookies.get(COOKIE), *_browser_languages(request)]
    for code in wishes:
        if code in NAMES:
            return code
    return SOURCE


def _browser_languages(request: "Request") -> list[str]:
    """Return the languages that the browser accepts, the most wanted first."""
    header = request.headers.get("accept-language", "")[:_LONGEST_HEADER].lower()
    offers = [(code, float(weight or 1)) for code, weight in _OFFER.findall(header)]
    offers.sort(key=lambda offer: -offer[1])
    return [code for code, weight in offers if weight > 0]
