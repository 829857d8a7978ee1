"""The one reader of tables, under every format that people write or save by hand."""
