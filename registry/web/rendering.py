"""Templates, in a request's language. Everything is escaped, and nothing is ever marked safe."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from registry.geodesy import notation
from registry.geodesy.steps import decimals_shown
from registry.terms import FLAG_TEXT, SKIP_TEXT, Method, ResultState, Role, Status
from registry.version import __version__
from registry.web import languages, wording

_YEAR = 365 * 86_400  # seconds


def address(*parts: object, **query: object) -> str:
    path = "/" + "/".join(quote(str(part), safe="") for part in parts)
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def _filled(records: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> list[str]:
    """A key that ends in ``?`` is left out if no record has a value for it."""
    return [key.rstrip("?") for key in keys if key[-1] != "?" or any(row.get(key[:-1]) is not None for row in records)]


@cache
def environment(language: str) -> Environment:
    translations = languages.translations(language)

    def word(value: object) -> str:
        term = ("yes" if value else "no") if isinstance(value, bool) else str(value)
        return translations.gettext(wording.WORDS.get(term, term))

    def cell(record: Mapping[str, Any], key: str) -> str:
        value, form = record.get(key), wording.COLUMNS[key][1]
        if value is None:
            return "–"
        if key == "c_ihrf" and record.get("method") == Method.GUIDE06:
            form = ".2f"
        return word(value) if form == wording.WORD else value[:10] if form == wording.DAY else format(value, form)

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
        filled=_filled,
        translated=translations.gettext,
        label=lambda key: translations.gettext(wording.COLUMNS[key][0]),
        is_number=lambda key: wording.COLUMNS[key][1] not in (wording.WORD, wording.DAY, wording.TEXT),
        formula=notation.formula,
        decimals_shown=decimals_shown,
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
