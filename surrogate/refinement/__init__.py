"""The next runs that would improve a load model most."""
