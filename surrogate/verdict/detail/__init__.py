"""A closer look at the limiting position: why its loads are as they are, and how sure."""
