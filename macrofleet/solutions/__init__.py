"""A model file solved without data or a store, for `macrofleet model`."""
