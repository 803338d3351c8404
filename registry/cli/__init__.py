"""The ``ihrf`` command line. It is built from the declarations in ``registry.commands``, and prints their records.

Start with ``main.py``. ``building.py`` makes a Typer command of each declaration, ``running.py`` decides how a command
ends, ``output.py`` prints tables, JSON and CSV, and ``help.py`` writes the help.
"""
