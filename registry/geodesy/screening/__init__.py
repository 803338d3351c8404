"""Finds what is wrong in gravity surveys. All gravity here is in m/s², and all lengths are in metres.

Start with ``cross_validation``, which finds repeated points and blunders. It rests on ``neighbours``, which predicts
each point from those around it with the compiled loop in ``kriging``, and on ``biases``, which compares sources.
``agreement`` holds a whole source against a global model.
"""
