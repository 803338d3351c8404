"""Templates, in a request's language. Everything is escaped, and nothing is ever marked safe."""

from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from registry.geodesy import notation
from registry.records import pages
from registry.records.declaring import TERM, DeclaredField, Record
from registry.records.views import format_of, value_as_text
from registry.terms import FLAG_TEXT, SKIP_TEXT, ResultState, Role, Status
from registry.version import __version__
from registry.web import languages, wording

_YEAR = 365 * 86_400  # seconds


def address(*parts: object, **query: object) -> str:
    """Return the address of a page. Each part stays one part of the path, whatever characters it has."""
    path = "/" + "/".join(quote(_not_only_dots(str(part)), safe="") for part in parts)
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def _not_only_dots(name: str) -> str:
    """Put a space after the names ``.`` and ``..``, which a browser would take for folders even if they are encoded.

    No stored name ends in a space, and looking a name up ignores it.
    """
    return f"{name} " if name in (".", "..") else name


@cache
def environment(language: str) -> Environment:
    translations = languages.translations(language)

    def word(value: object) -> str:
        return translations.gettext(wording.WORDS.get(str(value), str(value)))

    def cell(record: Record, field: DeclaredField) -> str:
        text = value_as_text(record, field, on_page=True)
        if text is None:
            return "–"
        is_word = field.value_type is bool or format_of(field, on_page=True) == TERM
        return word(text) if is_word else text

    found = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        extensions=["jinja2.ext.i18n"],
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    found.install_gettext_translations(translations, newstyle=True)  # type: ignore[attr-defined]
    found.globals.update(
        address=address,
        cell=cell,
        word=word,
        views=pages,
        translated=translations.gettext,
        label=lambda field: translations.gettext(field.field.label),
        formula=notation.formula,
        vocabularies={"role": list(Role), "status": list(Status), "state": list(ResultState)},
        remarks={**FLAG_TEXT, **SKIP_TEXT},
        language=language,
        languages=languages.NAMES,
        software=__version__,
    )
    return found


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    language, asked = languages.of_request(request), dict(request.query_params)

    def here(**changes: object) -> str:
        """This page's query with some changes."""
        return "?" + urlencode({name: value for name, value in (asked | changes).items() if value not in (None, "")})

    section = request.url.path.split("/")[1]
    text = (
        environment(language)
        .get_template(template)
        .render(values, here=here, section=section, title=request.app.state.site.title)
    )
    response = HTMLResponse(text, status, {"Content-Language": language, "Vary": "Accept-Language, Cookie"})
    if asked.get("lang") == language:
        response.set_cookie(languages.COOKIE, language, max_age=_YEAR, httponly=True, samesite="lax")
    return response
