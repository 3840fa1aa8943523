from django.urls import path
from django.views.i18n import set_language

from portal.pages import points, views

urlpatterns = [
    path("", views.dashboard, name="dashboard"),
    path("invoices/", views.invoices, name="invoices"),
    path("invoices/<int:document_id>/", views.invoice, name="invoice"),
    path("invoices/<int:document_id>/pdf/", views.invoice_pdf, name="invoice_pdf"),
    path("points/", points.points, name="points"),
    path("points/download/", points.points_download, name="points_download"),
    path("storage/", views.storage, name="storage"),
    path("deposit/", views.deposit, name="deposit"),
    path("account/", views.account, name="account"),
    path("language/", set_language, name="set_language"),
]
