"""Holds levelling networks: their lines, and their adjustment in geopotential numbers. See docs/levelling.md.

Start with ``adjustment.py``, which gathers the inputs, and then read ``equations.py``, which follows the method step by
step. ``control.py`` has the options and the datum points, and ``inputs.py`` loads what the equations need.
``networks.py`` imports files, and ``lookup.py`` finds those in force. A stored adjustment is shown by ``listing.py`` as
records, by ``summary.py`` in words, and by ``explanation.py`` step by step.
"""
