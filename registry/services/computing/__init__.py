"""Computes geopotential numbers: for stored stations in a run, and for points that are not stored.

Start with ``new_run.py``, which is ``ihrf compute``. It asks ``evaluation.py`` to choose each station's position and
gravity, and ``inputs.py`` turns those stored rows into the arguments of the formula in ``registry.geodesy.potential``.
``calculator.py``, ``point_calculation.py`` and ``tide_conversion.py`` store nothing.
"""
