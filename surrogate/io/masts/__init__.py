"""Records of masts, lidars and reanalyses."""
