"""Running the business: the daily task, the watched folder, readiness, takeovers and set-up."""
