"""Series expressions: their grammar, their functions and their values."""
