"""The Python API, for notebooks and scripts. Its public names are imported from ``registry`` itself.

Start with ``registry_class.py``, in which ``Registry`` gets one method for each command. ``functions.py`` has the
functions that need no database.
"""
