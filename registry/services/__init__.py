"""One module for each job. The command line, and the Python API, do nothing but call these."""
