"""Keeps gravity surveys, checks them, and takes a global model off them.

Start with ``checking.py``, which shows how a survey is used: it calls ``lookup.files_in_force``,
``points.load_points``, ``residuals.reduce_points`` and ``screening``, in that order. ``importing`` stores the tables.
"""
