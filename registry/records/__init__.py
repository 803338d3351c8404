"""The records that the registry gives out. Each is declared once here, with every field's key, unit, label and format.

The command line's tables, JSON and CSV, the exports, the pages and the schemas of the web API all come from these
declarations. Start with ``declaring.py``, which explains how a record is declared, and then read ``stations.py`` as an
example. ``views.py`` turns a record's values into text, and ``columns.py`` holds many rows as arrays.
"""
