from django.urls import path

from portal.offers import views

urlpatterns = [path("", views.eligibility, name="eligibility")]
