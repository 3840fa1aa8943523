"""Who sells to whom, where, and on what terms."""

from datetime import date
from decimal import Decimal

from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.db.models import F, Q
from simple_history.models import HistoricalRecords

from billing.contracts import validators
from foundation.fields import ExactDecimalField
from tariffs.models import OfferVersion

NOT_NEGATIVE = [MinValueValidator(Decimal(0))]
GOVERNED_DATES = ("signed_date", "start_date", "end_date")


class Seller(models.Model):
    """The one company that this installation bills for."""

    name = models.CharField(max_length=200, validators=[validators.plain_text])
    address = models.CharField(max_length=300, validators=[validators.plain_text])
    tax_id = models.CharField("NIP", max_length=10, validators=[validators.tax_id])
    bank_account = models.CharField(max_length=26, validators=[validators.bank_account], help_text="26 digits.")
    account_prefix = models.CharField(
        max_length=16,
        blank=True,
        validators=[RegexValidator(r"^[0-9]{8,16}\Z", "This must be 8 to 16 digits.")],
        help_text="For customers' individual accounts: the sort code and the digits that your bank gave you.",
    )
    email = models.EmailField(help_text="Mail to customers comes from this address.")
    phone = models.CharField(max_length=30, blank=True, validators=[validators.plain_text])
    website = models.URLField(blank=True)
    registration = models.CharField(
        max_length=400, blank=True, help_text="Court, KRS number, share capital and licence, for the invoice's footer."
    )
    fuel_mix = models.TextField(
        blank=True, help_text="Last year's fuel mix and where to read about emissions, in Polish, for each invoice."
    )
    payment_days = models.PositiveSmallIntegerField(default=14)
    grid_services_from_date = models.DateField(
        "grid services from", null=True, blank=True, help_text="Empty: batteries take no part in grid services."
    )
    is_sample = models.BooleanField(default=False, help_text="A made-up seller: its documents say so.")
    history = HistoricalRecords()

    class Meta:
        verbose_name_plural = "seller"
        constraints = [models.CheckConstraint(condition=Q(id=1), name="only_one_seller")]

    def __str__(self) -> str:
        return self.name


class Customer(models.Model):
    class Kind(models.TextChoices):
        CONSUMER = "consumer"
        SOLE_TRADER = "sole_trader"
        COMPANY = "company"

    name = models.CharField(max_length=200, validators=[validators.plain_text])
    kind = models.CharField(max_length=20, choices=Kind, default=Kind.CONSUMER)
    tax_id = models.CharField("NIP", max_length=10, blank=True, validators=[validators.tax_id])
    address = models.CharField(max_length=300, validators=[validators.plain_text])
    email = models.EmailField(blank=True, db_index=True, help_text="With none, documents go on paper.")
    phone = models.CharField(max_length=30, blank=True, validators=[validators.plain_text])
    account_number = models.CharField(
        max_length=26,
        blank=True,
        db_index=True,
        validators=[validators.bank_account],
        help_text="Only for an individual account from an earlier system. Empty: made from the seller's prefix.",
    )
    old_number = models.CharField(
        max_length=40,
        blank=True,
        default="",
        db_index=True,
        validators=[validators.plain_text],
        help_text="The customer's number in the system that the book was taken over from.",
    )
    history = HistoricalRecords()

    def __str__(self) -> str:
        return f"{self.name} ({self.number})"

    @property
    def number(self) -> str:
        return f"{self.pk or 0:08d}"


class Point(models.Model):
    ppe = models.CharField("PPE", max_length=18, unique=True, validators=[validators.ppe])
    operator = models.CharField(max_length=20, validators=[validators.operator])
    address = models.CharField(max_length=300, validators=[validators.plain_text])
    history = HistoricalRecords()

    class Meta:
        verbose_name = "metering point"

    def __str__(self) -> str:
        return self.ppe


class Contract(models.Model):
    """One customer's supply at one point. What it costs is in its dated `terms`."""

    class State(models.TextChoices):
        """`billing.lifecycle` moves a contract between these."""

        APPLICATION = "application"
        SIGNED = "signed"
        SUPPLYING = "supplying"
        ON_NOTICE = "on_notice", "On notice"
        ENDED = "ended"
        CLOSED = "closed"
        WITHDRAWN = "withdrawn"
        REJECTED = "rejected"

    RUNNING = (State.SUPPLYING, State.ON_NOTICE)
    SUPPLIED = (*RUNNING, State.ENDED, State.CLOSED)
    """Supply has started. Before that, `start_date` is only a plan."""
    BINDING = (State.SIGNED, *SUPPLIED)

    state = models.CharField(max_length=20, choices=State, default=State.SUPPLYING, db_index=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts")
    point = models.ForeignKey(Point, models.PROTECT, related_name="contracts")
    has_governed_dates = models.BooleanField(
        default=False, help_text="An application or a notice set its dates, so only the life cycle's steps change them."
    )
    signed_date = models.DateField(help_text="For an application, the day it was taken.")
    start_date = models.DateField(help_text="The first day of supply.")
    end_date = models.DateField(null=True, blank=True, help_text="The last day of supply.")
    billed_through_date = models.DateField(
        null=True, blank=True, help_text="For a contract taken over: the last day that the old system billed."
    )
    opening_state = models.JSONField(
        default=dict, blank=True, help_text="For a contract taken over: the engine's state on that day."
    )
    opening_prices = models.JSONField(
        default=dict, blank=True, help_text="For a contract taken over: its net energy prices on that day, by zone."
    )
    storage_adjustments = models.JSONField(
        default=list,
        blank=True,
        editable=False,
        help_text="Each a day, a zone and Wh; `billing.adjustments` adds them.",
    )
    history = HistoricalRecords()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(end_date__isnull=True) | Q(end_date__gte=F("start_date")),
                name="contract_ends_after_start",
                violation_error_message="The last day of supply cannot be before the first.",
            )
        ]

    def __str__(self) -> str:
        return f"Contract {self.pk}"

    def state_by_dates(self, today: date) -> str:
        """For one whose last day has just been set or removed."""
        if self.state not in self.SUPPLIED:
            return self.state
        if self.end_date is None:
            return self.State.SUPPLYING
        return self.State.ENDED if self.end_date < today else self.State.ON_NOTICE


class ContractTerms(models.Model):
    """Everything that prices a contract, from a date until the next row's. The first row counts from the start."""

    class Delivery(models.TextChoices):
        EMAIL = "email"
        PAPER = "paper"

    class Scheme(models.TextChoices):
        RCEM = "net_billing_rcem", "Net-billing on the monthly price (RCEm)"
        RCE = "net_billing_rce", "Net-billing on interval prices (RCE)"
        NET_METERING = "net_metering", "Net-metering"

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="terms")
    since_date = models.DateField()
    offer = models.ForeignKey(OfferVersion, models.PROTECT, related_name="+")
    term_start_date = models.DateField(null=True, blank=True, help_text="Empty: the start of supply.")
    term_signed_date = models.DateField(null=True, blank=True, help_text="Empty: the day the contract was signed.")
    term_months = models.PositiveSmallIntegerField(null=True, blank=True, help_text="Empty: the offer's own term.")
    group = models.CharField("tariff group", max_length=20)
    phases = models.PositiveSmallIntegerField(choices=[(1, "1"), (3, "3")], default=3)
    contracted_kw = ExactDecimalField("contracted kW", places=3, null=True, blank=True, validators=NOT_NEGATIVE)
    remote_read = models.BooleanField(default=True)
    winter_clock = models.BooleanField(default=False, help_text="The meter's zone clock stays on winter time.")
    off_peak_hours = models.CharField(
        max_length=60, blank=True, help_text="Where they are set per meter, as `22-06 13-15`. Empty: the operator's."
    )
    cycle_months = models.PositiveSmallIntegerField(choices=[(n, str(n)) for n in (1, 2, 6, 12)], default=1)
    delivery = models.CharField(max_length=10, choices=Delivery, default=Delivery.EMAIL)
    pv_kwp = ExactDecimalField("PV kWp", places=3, default=0, validators=NOT_NEGATIVE)
    battery_kwh = ExactDecimalField("battery kWh", places=3, default=0, validators=NOT_NEGATIVE)
    has_backup = models.BooleanField(default=False)
    spend_storage = models.BooleanField(default=False, help_text="The customer lets storage pay for other lines.")
    annual_kwh = ExactDecimalField(
        "annual kWh", places=3, null=True, blank=True, validators=NOT_NEGATIVE, help_text="If the operator gave it."
    )
    prosumer_scheme = models.CharField(
        max_length=20, choices=Scheme, blank=True, help_text="Settles a prosumer on the standard price list."
    )
    kt = ExactDecimalField(places=4, null=True, blank=True, validators=NOT_NEGATIVE, help_text="Spot: zł a MWh.")
    planned_monthly_kwh = ExactDecimalField(
        "planned monthly kWh", places=3, null=True, blank=True, validators=NOT_NEGATIVE
    )
    planned_total_kwh = ExactDecimalField("planned total kWh", places=3, null=True, blank=True, validators=NOT_NEGATIVE)
    green_correction_year = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Spot: the year in which the correction G applies."
    )
    excise_frozen_date = models.DateField(
        null=True, blank=True, help_text="For a customer who keeps the old price: later excise does not reach it."
    )
    bundled = models.BooleanField(default=False, help_text="Bundle: a fixed-term companion contract is running.")
    packs = models.CharField(
        max_length=60, blank=True, validators=[validators.packs], help_text="Bundle: as `100+200`."
    )
    ordered_date = models.DateField(null=True, blank=True, help_text="When these terms were asked for, if in advance.")
    history = HistoricalRecords()

    class Meta:
        verbose_name = verbose_name_plural = "terms"
        ordering = ["contract_id", "since_date"]
        constraints = [models.UniqueConstraint(fields=["contract", "since_date"], name="one_terms_row_a_day")]

    def __str__(self) -> str:
        return f"Terms from {self.since_date}"


class Charge(models.Model):
    """A one-off fee, billed with the period of its date."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="charges")
    charge_date = models.DateField()
    code = models.SlugField(max_length=60, help_text="The invoice line's code, such as reconnection_fee.")
    net = ExactDecimalField(places=2, help_text="Złoty.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["charge_date", "pk"]

    def __str__(self) -> str:
        return f"{self.code} on {self.charge_date}"


class ExtraSettlement(models.Model):
    """A day on which the customer asked for a period to end."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="extra_settlements")
    last_date = models.DateField()
    history = HistoricalRecords()

    class Meta:
        ordering = ["last_date"]
        constraints = [models.UniqueConstraint(fields=["contract", "last_date"], name="one_extra_settlement_a_day")]

    def __str__(self) -> str:
        return f"Extra settlement through {self.last_date}"


class Meter(models.Model):
    point = models.ForeignKey(Point, models.PROTECT, related_name="meters")
    number = models.CharField(max_length=30, validators=[validators.plain_text])
    first_date = models.DateField(help_text="The first day whose use it counts.")
    last_date = models.DateField(null=True, blank=True, help_text="The last such day, once it is replaced.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["first_date"]
        constraints = [
            models.UniqueConstraint(fields=["point", "first_date"], name="one_meter_from_a_day"),
            models.CheckConstraint(
                condition=Q(last_date__isnull=True) | Q(last_date__gte=F("first_date")), name="meter_ends_after_start"
            ),
        ]

    def __str__(self) -> str:
        return self.number


class RegisterReading(models.Model):
    """What a meter's registers showed at the end of a day. Its history keeps any figure that it replaced."""

    class Kind(models.TextChoices):
        PHYSICAL = "physical", "Read on site"
        REMOTE = "remote", "Read remotely"
        CUSTOMER = "customer", "Given by the customer"

    meter = models.ForeignKey(Meter, models.CASCADE, related_name="readings")
    read_date = models.DateField()
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.PHYSICAL)
    import_wh = models.JSONField(help_text="Whole Wh by zone.")
    export_wh = models.JSONField(default=dict, blank=True, help_text="Whole Wh by zone.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["read_date"]
        constraints = [models.UniqueConstraint(fields=["meter", "read_date"], name="one_register_reading_a_day")]

    def __str__(self) -> str:
        return f"Reading of {self.read_date}"


class SearchKey(models.Model):
    """A word or number by which a customer is found. `search_index` keeps them."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=40)

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["key", "customer"], name="customers_by_key"),
            models.Index(fields=["customer", "key"], name="keys_by_customer"),
        ]

    def __str__(self) -> str:
        return self.key
