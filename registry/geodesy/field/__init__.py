"""The Earth's gravity field: global models in spherical harmonics, and Stokes's integral.

Start with ``harmonics``, which gives the potential and gravity of a global model, or with ``stokes``, which
integrates gravity anomalies and the indirect bias of a datum. ``omission`` says what a global model leaves out. The
other modules serve the first two:

- ``synthesis`` sums a series of harmonics with ``tuned_kernel``, or with ``plain_kernel`` if that one cannot be used.
  Both kernels rest on ``recursion``. Only ``lanes``, on which the tuned one is built, uses Numba's internals.
- ``stokes_kernel`` holds Stokes's function. ``stokes_near`` integrates it near a point, and ``quadrature`` elsewhere.
- ``compiling`` compiles the loops and runs them on all cores.

Numba is slow to import, so ``harmonics`` and ``stokes`` import the compiled modules only when a sum is asked for.
"""
