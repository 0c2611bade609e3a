"""Kalman filters and smoothers. There are several, as each one's speed rests on a structure that the others lack."""
