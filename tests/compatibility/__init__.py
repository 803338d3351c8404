"""Tests that today's code keeps what earlier releases promised.

Start with test_earlier_releases.py, which lists the releases. Each is installed from the git history, and what it
offers and answers is asked of it while the tests run.
"""
