"""Stations: their codes, their descriptions and their positions.

A station's code never changes. A change to its description adds a revision, and a change to its coordinates adds a set
of positions, so every earlier state stays on record.

Start with ``lookup.py``, which finds stations. ``positions.py`` chooses a station's position for an epoch,
``placing.py`` moves it there, and ``position_flags.py`` says what is doubtful about it. ``corrections.py`` corrects a
height, and ``solutions.py`` lists and withdraws whole solutions.

``search.py`` and ``listing.py`` answer the user's questions. ``importing.py`` has every way to add or change a station.
It hands its rows to ``storing.py``, which works through them one ``batch.py`` at a time with ``new_positions.py``,
``new_models.py`` and ``new_descriptions.py``. ``locating.py`` fills in missing countries.
"""
