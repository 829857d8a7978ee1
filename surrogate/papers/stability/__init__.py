"""Loads by class of atmospheric stability."""
