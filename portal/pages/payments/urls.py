from django.urls import path

from portal.pages.payments import views

urlpatterns = [
    path("", views.payments, name="payments"),
    path("<int:customer_id>/refund/", views.refund, name="refund"),
]
