"""The kinds of surface. A new one is a file here and a line in `by_name`."""
