"""Reads stations and their positions: tables, SINEX, ITRF's tables, Bernese and SIRGAS files, and IGS site logs.

Start with ``station_files``, which tells a file's format and calls the module for it. ``coordinates`` names the columns
that all of them return, and checks the positions. ``station_table`` spells the headings of a table of stations.

``postseismic`` reads post-seismic models, and ``model_pairing`` gives each to its solution. ``sinex_covariances`` takes
each station's covariances from the matrix of a SINEX file.
"""
