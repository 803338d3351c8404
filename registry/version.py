"""The software version, which every entry of the registry records."""

__version__ = "0.3.0"
