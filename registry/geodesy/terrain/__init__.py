"""The attraction and the potential of the terrain. Start with ``surface``, which says how heights are handed over."""
