from datetime import date

from billing.contracts.models import Customer
from billing.contracts.paying.models import MailsOff


def set_invoice_mails(*, customer: Customer, wanted: bool, today: date) -> None:
    if wanted:
        MailsOff.objects.filter(customer=customer).delete()
    else:
        MailsOff.objects.get_or_create(customer=customer, defaults={"since_date": today})
