"""Reads grids of geoid heights, gravity anomalies, sea surface heights and vertical velocities.

Start with ``grid_files.read_grid``, which tells a file's format from its content and calls the reader for it: ``isg``,
``gdf``, ``surfer``, ``gravsoft``, ``node_lists`` or ``binary_grids``. Every reader ends in ``grid_checks.build_grid``,
so that all formats pass the same checks. The other modules hold steps that several readers share.
"""
