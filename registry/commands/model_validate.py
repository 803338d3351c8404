"""The command ``ihrf model validate``, which holds a model against GNSS and levelling."""
