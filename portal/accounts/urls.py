"""Only the parts of django-allauth that the portal offers: there is no sign-up and no changing of addresses."""

from allauth.account import views as allauth
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.contrib.auth.decorators import login_required
from django.urls import path, re_path
from django.views.decorators.cache import never_cache
from django.views.generic import RedirectView

from portal.accounts import code_views, sharing_views, views
from portal.accounts.sent_forms.middleware import signs_in_once

urlpatterns = [
    path("login/", allauth.login, name="account_login"),
    path("logout/", never_cache(allauth.logout), name="account_logout"),
    path("inactive/", never_cache(allauth.account_inactive), name="account_inactive"),
    path("password/change/", signs_in_once(never_cache(allauth.password_change)), name="account_change_password"),
    path("password/reset/", never_cache(allauth.password_reset), name="account_reset_password"),
    # allauth sends a user with no password here; they get one as anyone does, by a mailed link.
    path("password/set/", RedirectView.as_view(pattern_name="account_reset_password"), name="account_set_password"),
    path("link-sent/", never_cache(allauth.password_reset_done), name="account_reset_password_done"),
    path(
        "password/reset/done/",
        never_cache(allauth.password_reset_from_key_done),
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        never_cache(allauth.password_reset_from_key),
        name="account_reset_password_from_key",
    ),
    # allauth's pages look up this name; asking for an activation link is the nearest thing to signing up.
    path("activate/", never_cache(views.RequestActivationView.as_view()), name="account_signup"),
    path("activate/<str:token>/", views.activate, name="activate"),
    path("code/", code_views.enter_code, name="enter_code"),
    path("code/ask/", code_views.ask_for_code, name="ask_for_code"),
    path("code/<slug:token>/", code_views.enter_code, name="texted_code"),
    path("people/", sharing_views.people, name="people"),
    path("confirm/", never_cache(allauth.reauthenticate), name="account_reauthenticate"),
    path("two-step/", never_cache(mfa.index), name="mfa_index"),
    path("two-step/sign-in/", views.second_step, name="mfa_authenticate"),
    path("two-step/confirm/", never_cache(mfa.reauthenticate), name="mfa_reauthenticate"),
    path("two-step/on/", signs_in_once(never_cache(login_required(totp.activate_totp))), name="mfa_activate_totp"),
    path("two-step/off/", never_cache(totp.deactivate_totp), name="mfa_deactivate_totp"),
    path("two-step/codes/", recovery.view_recovery_codes, name="mfa_view_recovery_codes"),
    path(
        "two-step/codes/new/",
        never_cache(login_required(recovery.generate_recovery_codes)),
        name="mfa_generate_recovery_codes",
    ),
]
