"""The web service, which only reads: pages for people, and a JSON API for programs.

Start with ``app.py``, which puts the service together. ``pages.py``, ``release_pages.py`` and ``api.py`` have the
routes, and each route calls a service and shows its records. The templates are in ``templates``, and their translations
in ``locale``. ``report.py`` writes the report of a release from the same templates, and needs no server.

On its way to a route, a request passes ``guard.py``, ``proxying.py`` and ``caching.py``. ``server.py`` runs it all.
"""
