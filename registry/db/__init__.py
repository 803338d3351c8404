"""Storage. This is the only package that knows whether a registry is in PostGIS or in a GeoPackage file.

Start with ``ledger.py``, whose ``Reader`` and ``Writer`` are all that most services use. Then read ``tables.py``, which
says what each table holds. ``datum_tables.py`` and ``levelling_tables.py`` hold the other tables.

- ``chain.py`` seals each command's rows with digests, and ``guards.py`` makes the database refuse changes to them.
- ``fetching.py`` reads queries into NumPy columns, and ``bulk.py`` writes, and reads back, the exact stored values.
- ``location.py`` says where a registry is, ``engine.py`` connects to it, and ``failures.py`` words what went wrong.
  ``file.py`` and ``server.py`` have what is special to each database, and ``keeping.py`` reuses connections.
- ``schema.py`` tells and upgrades the schema's version. ``older_schemas.py`` lets us read without an upgrade.
- ``names.py`` tells our tables from users' own layers, and ``wal.py`` deals with a file that a GIS program has open.

Released migrations import ``declaring.py``, ``geopackage.py``, ``guards.py``, ``migrating.py`` and ``types.py``. What
they use from those modules must keep its name and its behaviour.
"""
