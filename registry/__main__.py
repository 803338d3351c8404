"""Runs the command line for ``python -m registry``."""

from registry.cli.main import main

main()
