"""Choosing a run's rows and laying them out, for the terminal, the report and the exports alike."""
