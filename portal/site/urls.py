from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("portal.pages.urls")),
    path("", include("portal.site.running.urls")),
    path("account/", include("portal.accounts.urls")),
    path("account/tokens/", include("portal.api.api_tokens.urls")),
    path("battery/", include("portal.pages.battery.urls")),
    path("contract/", include("portal.service.urls")),
    path("forecast/", include("portal.pages.outlook.urls")),
    path("energy/", include("portal.pages.energy.urls")),
    path("invoices/", include("portal.pages.explain.urls")),
    path("offers/", include("portal.pages.offers.urls")),
    path("payments/", include("portal.pages.payments.urls")),
    path("api/v1/", include("portal.api.urls")),
    # The admin's own form has no rate limit, so staff sign in on the portal's.
    path("admin/login/", secure_admin_login(admin.site.login)),
    path("admin/", admin.site.urls),
]
