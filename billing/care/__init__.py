"""Putting things right with a customer: complaints, adjustments and arrears."""
