"""The formulas of geodesy. Arrays go in and arrays come out; nothing here reads a file or a database.

Units are SI, and angles are degrees unless a docstring says radians. Latitudes are geodetic, and coordinates are on
GRS80. NaN stands for an unknown value.

Start with ``potential``, which leads from a position to its IHRF geopotential number. ``steps`` names the steps of
that way, ``trail`` records their values, and ``notation`` writes their formulas for a reader. The formulas themselves
are in ``ellipsoid``, ``tides``, ``heights`` and ``motion``, with the numbers in ``constants``. ``interpolation`` reads
grids, and ``correlation`` says how well a region's median is known. ``survey_gravity`` compares surveyed gravity with
a global model. The package ``field`` sums global models and collocates gravity, ``terrain`` gives the terrain's
effects, ``screening`` finds what is wrong in surveys, and ``adjustment`` adjusts levelling networks and datum offsets.

Two sources are cited by short names:

- "Guide 06" is Guimarães et al., "Guide06: Guidelines for calculating gravity potential values at IHRF stations in the
  SIRGAS region". docs/method.md lists where it cannot be followed as printed.
- "The EVRS conventions" are Ihde, Mäkinen and Sacher, "Conventions for the Definition and Realization of a European
  Vertical Reference System".

Stored results are replayed through this package, so keep the order of its floating-point operations.
"""
