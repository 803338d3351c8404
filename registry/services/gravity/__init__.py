"""Gravity observations at stations.

A station may have many. One is never changed: a correction or a withdrawal is a new row that supersedes it. Start with
``observations.py``, which has the rule that picks one observation for a station. ``recording.py`` adds observations,
and ``listing.py`` gives them out as records. ``checks.py`` holds an observation against its station, and
``admission.py`` refuses a new one that fails.
"""
