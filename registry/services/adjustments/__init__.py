"""Holds what all adjustments share, whether they are of a levelling network or of the offsets of height datums.

An adjustment is a run of many observations at once. Its kind first gathers links, which are the ids of the facts in
force, and then solves from those links alone. So gathering again shows whether an adjustment is stale, and solving
again from the stored links verifies it.

Start with ``kind.py``, which says what a kind must bring. ``stored.py`` loads adjustments, ``performing.py`` makes and
replays them, ``staleness.py`` compares their inputs with today's, and ``describing.py`` gives records and sentences.
``flags.py`` and ``epochs.py`` have the warnings that all kinds give. ``earlier_arithmetic.py`` is about the adjustments
of earlier releases.
"""
