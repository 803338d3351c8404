"""Reads the files of height systems: heights, levelling, tide gauges and the zones of datums.

Each module reads one kind of file. Start with ``height_tables``, which reads heights in a datum and ties between
datums. ``line_table`` and ``gama`` read levelled lines, ``value_table`` reads a model's values at stations, ``psmsl``
reads tide gauge series, and ``zones`` reads polygons.
"""
