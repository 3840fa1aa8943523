from billing.settlement.admin import holds, runs

__all__ = ["holds", "runs"]
