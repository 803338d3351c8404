"""Reads grids of geoid heights, gravity anomalies, terrain heights, sea surfaces and vertical velocities.

Start with ``grid_files.read_grid``, which tells a file's format from its content and calls the reader for it: ``isg``,
``gdf``, ``surfer``, ``esri_ascii``, ``gravsoft``, ``pgm``, ``srtm``, ``node_lists`` or ``binary_grids``. Every reader
ends in ``grid_checks.build_grid``, so that all formats pass the same checks and take the same options. The other
modules hold steps of these readers.
"""
