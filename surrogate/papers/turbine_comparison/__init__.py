"""A second turbine, and how its loads differ."""
