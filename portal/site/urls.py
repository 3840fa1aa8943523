from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("portal.pages.urls")),
    path("", include("portal.running.urls")),
    path("account/", include("portal.accounts.urls")),
    path("account/tokens/", include("portal.api_tokens.urls")),
    path("battery/", include("portal.battery.urls")),
    path("contract/", include("portal.service.urls")),
    path("forecast/", include("portal.outlook.urls")),
    path("energy/", include("portal.energy.urls")),
    path("invoices/", include("portal.explain.urls")),
    path("offers/", include("portal.offers.urls")),
    path("payments/", include("portal.payments.urls")),
    path("api/v1/", include("portal.api.urls")),
    # The admin's own form has no rate limit, so staff sign in on the portal's.
    path("admin/login/", secure_admin_login(admin.site.login)),
    path("admin/", admin.site.urls),
]
