"""Runs of every kind: listing, showing, explaining, comparing, exporting and recomputing them.

Start with ``kind.py``, which says what a kind of run must bring. ``kinds.py`` lists the kinds, and is the only module
that tells them apart.
"""
