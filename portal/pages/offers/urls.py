from django.urls import path

from portal.pages.offers import views

urlpatterns = [
    path("", views.eligibility, name="eligibility"),
    path("compare/", views.comparison, name="offer-comparison"),
    path("apply/", views.application, name="offer-application"),
    path("applied/", views.applied, name="offer-applied"),
]
