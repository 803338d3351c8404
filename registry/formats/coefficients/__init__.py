"""Reads global gravity field models, which are spherical harmonic coefficients in ICGEM's format (.gfc).

Start with ``gfc.read_gfc``. It takes the header from ``gfc_header`` and the lines under it from ``gfc_lines``, and
``gfc_terms`` checks those lines and puts each coefficient in its place.
"""
