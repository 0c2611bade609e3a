"""Kalman filters and smoothers. There are four, because each one's speed rests on a structure that the others lack."""
