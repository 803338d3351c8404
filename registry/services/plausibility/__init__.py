"""Asks, after a file is read and before anything is stored, whether its values can be what they claim to be.

A reader refuses a cell that is outside its quantity's range. The rules here need more than one cell: the rest of the
column, another column, or something that is known of the Earth. They read no database.

Start with ``checks.py``, which says which rules each kind of file passes through. The rules are in ``placeholders.py``,
``zeros.py``, ``heights.py``, ``sizes.py`` and ``countries.py``. A rule refuses what cannot be right, and warns of what
is unlikely.

Gravity is also held against its station, by ``services/gravity/checks.py``. Those doubts are stored, and flag results.
"""
