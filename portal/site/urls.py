from allauth.account.decorators import secure_admin_login
from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("portal.pages.urls")),
    path("account/", include("portal.accounts.urls")),
    path("battery/", include("portal.battery.urls")),
    path("offers/", include("portal.offers.urls")),
    path("api/v1/", include("portal.api.urls")),
    # The admin's own form has no rate limit, so staff sign in on the portal's.
    path("admin/login/", secure_admin_login(admin.site.login)),
    path("admin/", admin.site.urls),
]
