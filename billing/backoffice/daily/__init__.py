"""What is due today: one function behind both Celery beat and `bilans daily`."""
