"""DLC 1.1: the 50-year load in production, from direct runs or from a load model."""
