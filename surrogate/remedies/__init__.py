"""What would make a site suitable, and what it would cost."""
