"""Combines a global model with terrain and gravity surveys, and tells where more gravity is needed.

Start with ``combination``, which makes and stores the model. ``residual_gravity`` prepares its gravity, and
``terrain_fit`` holds the terrain against the surveys. A stored model is read in ``services/models/sampling.py``.
"""
