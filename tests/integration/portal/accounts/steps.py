import re

from django.urls import reverse

from billing.delivery.models import Mail

PASSWORD = "żółty rower na dachu"


def mailed_link():
    return re.search(r"https?://\S+", Mail.objects.latest("pk").text)[0]


def choose_password(client, link, password=PASSWORD):
    return client.post(link, {"new_password1": password, "new_password2": password})


def sign_in(client, email, password=PASSWORD, **request):
    return client.post(reverse("account_login"), {"login": email, "password": password}, **request)


def is_signed_in(client):
    return client.get(reverse("dashboard")).status_code == 200
