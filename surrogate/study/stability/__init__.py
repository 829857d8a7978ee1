"""A study of atmospheric stability: runs by class, two theses beside them, and a site."""
