"""Reads users' files and writes ours. Nothing here knows the database.

A reader returns columns of plain values in SI units, or raises an ``InputError`` that names the file, the line and the
cause. The packages build on each other from the bottom up, and none imports from one that comes after it:

- ``text``: opening and decoding files, and numbers, angles, dates and units as people write them.
- ``tables``: the one table reader, for CSV, aligned text, xlsx and GeoJSON.
- ``positions``, ``gravity``, ``grids``, ``coefficients``, ``heights``: one module for each format of that subject.
- ``output``: the files that the registry writes.

Start with ``text/file_rows.py``, which says what readers return. ``positions/bernese.py`` is a short reader.
"""
