"""Reads gravity observations from tables, and from the reports of absolute gravimeters.

Start with ``gravity_files.read_gravity_file``, which tells the format and calls ``gravity_table`` or ``microg``.
``places`` reads where gravity was measured, and ``potsdam`` recognises the old gravity system.
"""
