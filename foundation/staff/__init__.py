"""Parts that the admin's pages share."""
