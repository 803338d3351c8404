"""Holds levelling networks: their lines, and their adjustment in geopotential numbers. See docs/levelling.md.

Start with ``adjustment.py``, which gathers the inputs, and then read ``equations.py``, which follows the method step by
step. ``datum_points.py`` and ``shared_errors.py`` are two of those steps.

``starting.py`` checks a user's options, ``control.py`` holds them, and ``exclusions.py`` finds the lines to leave out.
``inputs.py`` and ``motion.py`` load what the equations need, ``flags.py`` marks doubtful inputs, and
``earlier_arithmetic.py`` replays the adjustments of earlier releases. ``networks.py`` imports files, and ``lookup.py``
finds those in force. A stored adjustment is shown by ``listing.py`` and ``misclosures.py`` as records, by
``summary.py`` and ``epoch_summary.py`` in words, and by ``explanation.py`` step by step.
"""
