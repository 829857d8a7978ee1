"""Tables and batches with a row or a file for each run."""
