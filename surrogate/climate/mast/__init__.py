"""From a mast's records to a site climate."""
