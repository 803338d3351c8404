"""The Earth's gravity field: global models in spherical harmonics, collocation, and Stokes's integral.

Start with ``harmonics``, which gives the potential and gravity of a global model, or with ``stokes``, which
integrates gravity anomalies and the indirect bias of a datum. ``collocation`` predicts the potential from residual
gravity, and ``omission`` says what a global model leaves out. The other modules serve these:

- ``synthesis`` sums a series of harmonics with ``tuned_kernel``, or with ``plain_kernel`` if that one cannot be used.
  Both kernels rest on ``recursion``. Only ``lanes``, on which the tuned one is built, uses Numba's internals.
- ``stokes_kernel`` holds Stokes's function. ``stokes_near`` integrates it near a point, and ``quadrature`` elsewhere.
- ``neighbourhood`` gathers the gravity for collocation. ``covariance`` and ``covariance_lookup`` give its covariances,
  and ``covariance_fit`` fits them.
- ``lattice``, with ``lattice_kernels``, gives a global model at very many points by interpolation.
- ``compiling`` compiles the loops and runs them on all cores.

Numba is slow to import, so ``harmonics`` and ``stokes`` import the compiled modules only when a sum is asked for.
"""
