"""What a customer reads with a token of their own."""
