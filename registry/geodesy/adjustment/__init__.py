"""Least-squares adjustments: of levelling networks, and of the offsets between vertical datums.

For a levelling network, start with ``levelling``, which reduces the observed lines, and go on to ``network``, which
adjusts them. ``elimination`` solves its sparse normal equations, and ``loops`` finds the loops whose misclosures a
report shows.

For datum offsets, start with ``harmonisation``, which makes observations of heights, ties and tide gauges, and go on to
``unification``, which adjusts them. ``sea_level`` averages a gauge's series.

Both adjustments take their weights from ``weights`` and their tests from ``statistics``.
"""
