"""The watched folder: meter, price and index files, imported unattended."""
