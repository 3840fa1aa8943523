"""Which offers an applicant may take, and why not. Imports no Django."""
