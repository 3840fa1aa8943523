"""Settlement runs, and where each contract stands."""

from django.db import models
from django.db.models import Q

from billing.contracts.models import Contract


class Run(models.Model):
    class Status(models.TextChoices):
        SETTLING = "settling"
        DONE = "done"

    through_date = models.DateField(help_text="Periods that end by this day are billed.")
    is_preview = models.BooleanField("preview", default=False, help_text="Compute everything, but issue nothing.")
    deliver = models.BooleanField(default=True, help_text="Mail and print the documents once they are issued.")
    status = models.CharField(max_length=20, choices=Status, default=Status.SETTLING)
    started_by = models.CharField(max_length=254)
    started_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{'Preview' if self.is_preview else 'Run'} {self.pk} through {self.through_date}"


class RunItem(models.Model):
    """One contract's part in a run. A preview counts what it would have issued."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        DONE = "done"
        HELD = "held"

    run = models.ForeignKey(Run, models.CASCADE, related_name="items", db_index=False)
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    invoices = models.PositiveIntegerField(default=0)
    corrections = models.PositiveIntegerField(default=0)
    gross = models.BigIntegerField(default=0)
    due = models.BigIntegerField(default=0)
    held_from_date = models.DateField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "contract"], name="one_item_a_contract")]
        indexes = [models.Index(fields=["run", "contract"], condition=Q(status="waiting"), name="waiting_items")]

    def __str__(self) -> str:
        return f"Contract {self.contract_id} in run {self.run_id}"


class Hold(models.Model):
    """The first period of a contract that cannot be billed. It goes when a run gets past that period."""

    contract = models.OneToOneField(Contract, models.CASCADE, primary_key=True, related_name="hold")
    from_date = models.DateField()
    cause = models.CharField(max_length=20, help_text="What kind of thing is missing.")
    reason = models.TextField()
    since_at = models.DateTimeField("held since")

    class Meta:
        verbose_name = "held bill"

    def __str__(self) -> str:
        return f"Contract {self.contract_id} from {self.from_date}"


class Checkpoint(models.Model):
    """The inputs with which a contract's bills were last known to agree."""

    contract = models.OneToOneField(Contract, models.CASCADE, primary_key=True, related_name="checkpoint")
    data_version = models.BigIntegerField()
    catalogue_version = models.BigIntegerField()
    terms_json = models.TextField(help_text="The contract as the engine saw it.")
    serial = models.PositiveIntegerField(help_text="Grows with each write, so that a slower worker notices.")

    def __str__(self) -> str:
        return f"Checkpoint of contract {self.contract_id}"
