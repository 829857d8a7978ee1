"""What others give of a site: forms, layouts, thrust curves and WAsP files."""
