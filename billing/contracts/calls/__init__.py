"""What staff note down about a customer."""
