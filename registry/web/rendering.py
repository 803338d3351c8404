"""Rendering a page in the request's language."""

from typing import Any
from urllib.parse import urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse

from registry.web import languages
from registry.web.editions import edition_mark
from registry.web.proxying import path_within_service
from registry.web.templating import environment

_YEAR_IN_SECONDS = 365 * 86_400


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    """Render a template with these values. A language that the request asks for is kept in a cookie."""
    language = languages.of_request(request)
    asked = dict(request.query_params)

    def here(**changes: object) -> str:
        """Return this page's query with some changes. A value of None takes its parameter away."""
        return "?" + urlencode({name: value for name, value in (asked | changes).items() if value is not None})

    # Below the mount of the static files, root_path has the mount's path too, and app_root_path is the prefix.
    prefix = request.scope.get("app_root_path", request.scope.get("root_path", ""))
    section = path_within_service(request.scope).removeprefix("/").partition("/")[0]
    text = (
        environment(language, prefix)
        .get_template(template)
        .render(values, here=here, section=section, edition=edition_mark(request), title=request.app.state.site.title)
    )
    response = HTMLResponse(text, status, {"Content-Language": language, "Vary": "Accept-Language, Cookie"})
    if asked.get("lang") == language:
        response.set_cookie(
            languages.COOKIE, language, max_age=_YEAR_IN_SECONDS, path=prefix or "/", httponly=True, samesite="lax"
        )
    return response
