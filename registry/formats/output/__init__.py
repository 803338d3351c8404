"""Writes the files that leave the registry.

Start with ``writers``, which writes rows as CSV, JSON, GeoJSON and xlsx. ``figures`` draws maps and charts, with the
country borders from ``outlines``.
"""
