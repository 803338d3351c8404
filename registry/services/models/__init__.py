"""Models of the gravity field: geoids, quasigeoids, global models, and residual anomalies over a global model.

A model's values are stored in the registry, together with the conventions that the user has declared for it. A model is
never changed: a new version, or another model, supersedes it.

Start with ``catalogue.py``, which lists the stored models, and ``sampling.py``, which reads one at points.
``importing.py`` adds a model, with ``model_files.py`` to read it, ``declarations.py`` to check its conventions and
``storage.py`` to pack its values. ``terrain_files.py`` reads a terrain model instead. ``listing.py``,
``single_point.py`` and ``declaration_check.py`` serve the commands ``model list``, ``model sample`` and
``model check``.
"""
