"""Limit states, their calibration against a class, and the reliability of positions."""
