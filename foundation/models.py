from django.db import models


class Counter(models.Model):
    """A named integer. Use it only through the types in `foundation.counters`."""

    name = models.CharField(max_length=60, primary_key=True)
    value = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.name}: {self.value}"
