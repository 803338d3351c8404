"""Reads the stored results: it selects, lists, explains and compares them, and brings them up to date.

Start with ``selection.py``, which says what a current result is, and ``listing.py``, which makes its record.
``staleness.py`` finds the results whose inputs have been superseded, and ``recomputation.py`` replaces them.
``explanation.py`` is ``ihrf explain``, ``comparison.py`` is ``ihrf diff``, and ``replay.py`` serves ``ihrf verify``.
"""
