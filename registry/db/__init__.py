"""Storage: the only package that knows whether it talks to PostGIS or to the embedded file."""
