"""How a customer has chosen to pay, and to hear of bills."""
