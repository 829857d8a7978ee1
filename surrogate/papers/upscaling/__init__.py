"""Fatigue loads against the size of a turbine."""
