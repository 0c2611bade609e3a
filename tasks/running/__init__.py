"""Computing what a plan lists and the store lacks."""
