"""Keeps gravity surveys, checks them, and takes a global model off them.

``importing`` stores tables as ``blocks``. To use a survey, call ``lookup.files_in_force``, ``points.load_points``,
``residuals.reduce_points`` and ``screening.screen``, in that order, as ``checking`` does.
"""
