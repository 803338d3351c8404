"""Reads stations and their positions: tables, SINEX, Bernese and SIRGAS files, and IGS site logs.

Start with ``station_files``, which tells a file's format and calls the module for it. ``coordinates`` names the columns
that all of them return, and checks the positions. ``station_table`` spells the headings of a table of stations.
"""
