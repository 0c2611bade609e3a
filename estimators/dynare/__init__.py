"""A reader for Dynare's model language at first order. The text becomes data, and is never run."""
