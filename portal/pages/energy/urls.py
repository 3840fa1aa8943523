from django.urls import path

from portal.pages.energy import views

urlpatterns = [
    path("", views.energy, name="energy"),
    path("download/", views.download, name="energy_download"),
]
