"""Holds height datums: what is known of them, and their offsets from the IHRS. See docs/datums.md.

To follow a unification, start with ``starting.py`` and ``unification.py``. Then ``gathering.py`` finds the
observations, ``observations.py`` gives their values and errors, ``moves.py`` brings them to one epoch, ``weights.py``
gives their variances, and ``equations.py`` adjusts them. ``earlier_arithmetic.py`` replays those of earlier releases.
A stored unification is shown by ``listing.py`` as records, by ``summary.py`` and ``epoch_summary.py`` in words, by
``explanation.py`` step by step, and by ``drawing.py`` as a figure.

``definitions.py``, ``facts.py`` and ``gauges.py`` record what is known, and ``lookup.py`` and ``heights.py`` find what
is in force. ``conversion.py``, ``bias.py`` and ``sea_potential.py`` answer questions, and store nothing. So does
``validation.py``, which holds a model against the benchmarks of one datum.
"""
