"""The report of a site: four pages for a client, and an appendix."""
