"""The command ``ihrf gravity terrain``, which computes terrain corrections."""
