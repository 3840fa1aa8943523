"""Running the business: background work, the daily task, the watched folder, readiness, takeovers and set-up."""
