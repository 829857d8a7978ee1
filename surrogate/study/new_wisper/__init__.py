"""The study that turns turbines' records into a load spectrum and a test sequence."""
