"""What the two models of long-run growth share: their series, their windows, and a test for overlapping changes."""
