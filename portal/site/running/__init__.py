"""What keeps an installation running: health, metrics, logs, backups, and the move to PostgreSQL."""
