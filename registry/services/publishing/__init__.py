"""Prepares results for the public: as releases, as exported files, and as the web service's directory of stations.

Start with ``releasing.py``, which creates a release. ``choosing.py`` picks its results, ``candidates.py`` compares them
with the policy, and ``checking.py`` and ``doubts.py`` check them. ``releases.py`` lists releases, ``withdrawing.py``
takes things back, and ``readiness.py`` says what each station lacks.

``export.py`` writes any export, and ``result_export.py`` says what an export of results holds. ``directory.py`` keeps
all stations in memory for searching, and ``map_marks.py`` groups them on the map. ``station_list.py`` gives
their records, and ``publication.py`` says which published values are stale.

``report.py`` and ``report_findings.py`` gather what a release's report says.
"""
