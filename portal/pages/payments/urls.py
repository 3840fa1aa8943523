from django.urls import path

from portal.pages.payments import views

urlpatterns = [
    path("", views.payments, name="payments"),
    path("<int:customer_id>/refund/", views.refund, name="refund"),
    path("refunds/<int:refund_id>/cancel/", views.cancel_refund, name="cancel_refund"),
]
