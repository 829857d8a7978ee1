"""Solvers' own files: time series, wind fields and MLife's settings."""
