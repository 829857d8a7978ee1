"""The NEW WISPER load spectrum."""
