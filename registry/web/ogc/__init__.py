"""OGC API Features at /ogcapi, by which GIS programs read the stations and the releases. See docs/qgis-and-proj.md.

Start with ``routes.py``. ``parameters.py`` reads a request, ``states.py`` keeps what depends only on the registry's
state, ``documents.py`` makes the answers, and ``openapi.py`` describes it all for programs.
"""

from registry.web.ogc.documents import PREFIX, error_body
from registry.web.ogc.routes import router

__all__ = ["PREFIX", "error_body", "router"]
