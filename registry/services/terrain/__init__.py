"""Keeps the heights of terrain models in tiles, and reads them by window."""
