"""Geodesy: arrays in, arrays out, in SI units and degrees. NaN stands for unknown. No files, no database."""
