"""How figures and codes are shown to customers, on documents, in mail and in the portal alike."""
