"""The admin site, with the pages of billing and the portal. Its folders follow their parts."""
