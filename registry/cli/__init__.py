"""The ``ihrf`` command: parse, call a service, print. Services are imported inside each command, to start fast."""
