"""Builds terrain models from users' files, keeps their heights in tiles, and reads them by window.

To read a model, start with ``stored.py``, and for heights at single places with ``points.py``. ``tiles.py`` and
``packing.py`` define what is stored.

To see how a model is made, start with ``building.py``. ``pieces.py`` reads one file, with ``height_checks.py``,
``voids.py`` and ``projected.py``. ``mosaic.py`` joins the files into layers, ``agreement.py`` holds them against each
other, and ``sea.py`` tells sea from land. ``findings.py`` records and words what was found.
"""
