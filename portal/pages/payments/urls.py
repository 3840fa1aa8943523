from django.urls import path

from portal.pages.payments import online, views

urlpatterns = [
    path("", views.payments, name="payments"),
    path("<int:customer_id>/refund/", views.refund, name="refund"),
    path("<int:customer_id>/pay/", online.pay_account, name="pay_account"),
    path("pay/<str:token>/", online.pay_link, name="pay_link"),
    path("return/<uuid:order_token>/", online.pay_return, name="pay_return"),
    path("notify/", online.pay_notify, name="pay_notify"),
    path("refunds/<int:refund_id>/cancel/", views.cancel_refund, name="cancel_refund"),
]
