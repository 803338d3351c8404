"""The web service, which only reads: pages for people, and a JSON API for programs.

Start with ``app.py``, which puts the service together. ``pages.py`` and ``api.py`` have the routes, and each route
calls a service and shows its records. The templates are in ``templates``, and their translations in ``locale``.
"""
