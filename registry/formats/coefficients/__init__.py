"""Reads global gravity field models, which are spherical harmonic coefficients.

Start with ``gfc.read_gfc``, for ICGEM's format. It takes the header from ``gfc_header`` and the lines under it from
``gfc_lines``, and ``gfc_terms`` checks those lines and puts each coefficient in its place. ``egm`` reads the format of
GeographicLib. ``earth_field`` holds what both return, and the checks that they share.
"""
