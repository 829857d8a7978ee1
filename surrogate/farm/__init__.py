"""Turbines together: layout, terrain, wakes and energy."""
