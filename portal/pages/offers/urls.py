from django.urls import path

from portal.pages.offers import order_views, views

urlpatterns = [
    path("", views.eligibility, name="eligibility"),
    path("results/", views.results, name="offer-results"),
    path("compare/", views.comparison, name="offer-comparison"),
    path("compared/", views.compared, name="offer-compared"),
    path("apply/", order_views.application, name="offer-application"),
    path("apply/review/", order_views.review, name="offer-review"),
    path("applied/", order_views.applied, name="offer-applied"),
    path("orders/<slug:token>/", order_views.order, name="offer-order"),
    path("terms/<int:terms_id>/", order_views.general_terms, name="offer-terms"),
]
