from django.urls import path

from portal.pages.outlook import views

urlpatterns = [
    path("", views.forecast, name="forecast"),
    path("advice/", views.advice, name="storage-advice"),
    path("compare/", views.comparison, name="compare-offers"),
]
