"""Gives the points of GeoPackage, shapefile, KML and GeoJSON files as rows, and knows their coordinate systems.

Start with ``features.read_features``. ``systems`` and ``datum_shifts`` also serve tables of projected coordinates.
"""
