from django.urls import path

from portal.api.api_tokens import views

urlpatterns = [
    path("", views.tokens, name="api_tokens"),
    path("<int:api_token_id>/revoke/", views.revoke, name="revoke_api_token"),
]
