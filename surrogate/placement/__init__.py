"""Where a farm's turbines make most energy within their load limits.

A place is a complex number, east + i north [m]. So is the slope of a figure by a place.
"""
