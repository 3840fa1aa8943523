from django.urls import include, path

from portal.api.customers import backups, contracts, invoices, readings, storage

of_a_contract = [
    path("", contracts.ContractView.as_view(), name="api_contract"),
    path("readings/intervals/", readings.IntervalsView.as_view(), name="api_intervals"),
    path("readings/hours/", readings.HoursView.as_view(), name="api_hours"),
    path("readings/days/", readings.DaysView.as_view(), name="api_days"),
    path("readings/months/", readings.MonthsView.as_view(), name="api_months"),
    path("storage/", storage.StorageView.as_view(), name="api_storage"),
    path("backups/", backups.BackupsView.as_view(), name="api_backups"),
]

urlpatterns = [
    path("contracts/", contracts.ContractsView.as_view(), name="api_contracts"),
    path("contracts/<int:contract_id>/", include(of_a_contract)),
    path("invoices/", invoices.InvoicesView.as_view(), name="api_invoices"),
    path("invoices/<int:document_id>/", invoices.InvoiceView.as_view(), name="api_invoice"),
    path("invoices/<int:document_id>/pdf/", invoices.InvoicePdfView.as_view(), name="api_invoice_pdf"),
]
