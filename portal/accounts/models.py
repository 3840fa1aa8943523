"""Who can sign in, and which customers they may see."""

from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.db.models.functions import Lower
from django.utils import timezone

from billing.contracts.models import Customer


class UserManager(BaseUserManager["User"]):
    @classmethod
    def normalize_email(cls, email: str | None) -> str:
        return (email or "").strip().lower()

    def get_by_natural_key(self, username: str | None) -> "User":
        return self.get(email=self.normalize_email(username))

    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=self.normalize_email(email), **fields)
        user.set_password(password)
        user.save(using=self._db)
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, **{**fields, "is_staff": True, "is_superuser": True})


class User(AbstractBaseUser, PermissionsMixin):
    """A customer or a member of staff. The address is kept in lower case, so that signing in ignores case."""

    email = models.EmailField(unique=True)
    is_active = models.BooleanField("active", default=True, help_text="Untick to stop this person signing in.")
    is_staff = models.BooleanField("staff", default=False, help_text="May use this admin.")
    joined_at = models.DateTimeField(default=timezone.now)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(email=Lower("email")), name="user_email_in_lower_case"),
            models.CheckConstraint(condition=~models.Q(email=""), name="user_has_email"),
        ]

    def clean(self) -> None:
        self.email = UserManager.normalize_email(self.email)


class CustomerLink(models.Model):
    """Lets a user see a customer's contracts. Nothing else does: a matching address grants nothing."""

    user = models.ForeignKey(User, models.CASCADE, related_name="customer_links", db_index=False)
    customer = models.ForeignKey(Customer, models.CASCADE, related_name="user_links")
    is_holder = models.BooleanField(
        "holder", default=True, db_default=True, help_text="Unticked: a second person, who reads but changes nothing."
    )
    linked_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "customer"], name="one_link_a_user_and_customer")]

    def __str__(self) -> str:
        return f"{self.user} sees {self.customer}"


class Activation(models.Model):
    """A mailed link. Its token is this row's id with a signature, so the row alone opens nothing."""

    customer = models.ForeignKey(Customer, models.CASCADE, related_name="activations")
    email = models.EmailField()
    sent_at = models.DateTimeField()
    expires_at = models.DateTimeField()
    used_at = models.DateTimeField(null=True, help_text="When this link, or another to the same address, was used.")

    def __str__(self) -> str:
        return f"Activation of {self.customer} by {self.email}"
