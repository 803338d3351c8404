"""Every command, declared once. The command line and the Python API are both built from these declarations.

A command takes its options, opens the registry, calls a service, and hands the records to an ``Output``. Start with
``declaring.py``, and then read ``compute.py`` as an example. ``index.py`` lists all commands.

Each command imports its services and records when it runs, so that ``ihrf --help`` loads neither NumPy nor SQLAlchemy.
"""
