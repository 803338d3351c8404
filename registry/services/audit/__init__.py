"""Looks after a registry as a whole, and proves that it can be trusted.

Start with ``verification.py``, which is ``ihrf verify``. ``administration.py`` serves the ``ihrf db`` commands, and
``demo.py`` fills a new registry with the numerical example of Guide 06.
"""
