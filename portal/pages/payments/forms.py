from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.presentation.formats import account_number
from foundation.form_fields import ZlotyField
from tariffs.engine.units import Grosze


class RefundForm(forms.Form):
    amount = ZlotyField(label=_("Amount to return, in zł"))

    def __init__(self, data: Any, *, accounts: Sequence[str], overpaid: Grosze) -> None:
        super().__init__(data, initial={"amount": Decimal(overpaid).scaleb(-2)})
        # A stranger may have paid once under their number, so of several accounts none is chosen for them.
        unchosen = [("", "–")] if len(accounts) > 1 else []
        self.fields["to_account"] = forms.ChoiceField(
            label=_("To the account"),
            choices=unchosen + [(account, account_number(account)) for account in accounts],
            help_text=_("We return money only to an account that you have paid us from."),
        )
