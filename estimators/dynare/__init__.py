"""Dynare's model language at first order.

`macros` rewrites the text, `reader` parses it, and `script` runs it in order, with `matlab` for the lines that are
MATLAB's. What comes out is a `ModelFile` for each command. No text of the user's ever reaches Python's own evaluator.
"""
