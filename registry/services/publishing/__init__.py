"""Prepares results for the public: as releases, as exported files, and as the web service's directory of stations.

Start with ``releases.py``. ``export.py`` writes any export, and ``result_export.py`` says what an export of results
holds. ``directory.py`` keeps all stations in memory for searching, and ``map_marks.py`` groups them on the map.
"""
