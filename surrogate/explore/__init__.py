"""The page on which a user tries changes to a site study."""
