"""The attraction and the potential of the terrain. Start with ``surface``, which says how heights are handed over.

``correction`` gives the classical terrain correction, and ``residual`` the effects of the masses above the surface that
``reference`` makes with ``low_pass``. ``relief`` gives the long waves that must be taken off those effects.

The correction and the effects sum through ``zones``, which reads cells with ``windows``, sets the points on the ground
with ``placing`` and ``footing``, and runs the loop of ``zone_kernel`` over the formulas of ``prisms``.
"""
