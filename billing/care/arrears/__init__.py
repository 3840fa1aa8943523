"""Collecting what is overdue: reminders, interest, and the steps before a disconnection."""
