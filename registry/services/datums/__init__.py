"""Height datums: what is known of them, and their offsets from the IHRS."""
