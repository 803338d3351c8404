"""The pages' languages, and which one a request gets."""

import gettext
import io
import re
from functools import cache
from importlib.resources import files

from babel.messages import mofile, pofile
from fastapi import Request

NAMES = {"en": "English", "es": "Español", "pt": "Português"}
SOURCE = "en"
COOKIE = "lang"


@cache
def translations(language: str) -> gettext.NullTranslations:
    """Compiled from the .po file when first needed, so that no binary reader can fall behind it."""
    if language == SOURCE:
        return gettext.NullTranslations()
    compiled = io.BytesIO()
    with files(__package__).joinpath("locale", f"{language}.po").open("rb") as stream:
        mofile.write_mo(compiled, pofile.read_po(stream))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


def of_request(request: Request) -> str:
    """That of the switch, else the one that it set before, else the browser's most wanted."""
    offers = re.findall(
        r"([a-z]+)[\w-]*\s*(?:;\s*q=(\d(?:\.\d*)?))?", request.headers.get("accept-language", "")[:500].lower()
    )
    ranked = sorted(((float(weight or 1), code) for code, weight in offers), key=lambda offer: -offer[0])
    wishes = [
        request.query_params.get("lang"),
        request.cookies.get(COOKIE),
        *(code for weight, code in ranked if weight),
    ]
    return next((code for code in wishes if code and code in NAMES), SOURCE)
