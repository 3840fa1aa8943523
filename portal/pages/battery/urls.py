from django.urls import path

from portal.pages.battery import backup_views, views

urlpatterns = [
    path("", views.batteries, name="battery"),
    path("<int:contract_id>/", views.plan, name="battery_plan"),
    path("<int:contract_id>/backups/", backup_views.backups, name="battery_backups"),
    path("<int:contract_id>/backups/<int:backup_id>/", backup_views.backup, name="battery_backup"),
    path("<int:contract_id>/earnings/", views.earnings, name="battery_earnings"),
    path("<int:contract_id>/day/", views.day, name="battery_day"),
    path("<int:contract_id>/wallet/", views.wallet, name="battery_wallet"),
    path("<int:contract_id>/reserve/", views.reserve, name="battery_reserve"),
    path("statements/<int:document_id>/pdf/", views.statement, {"extension": "pdf"}, name="battery_statement_pdf"),
    path("statements/<int:document_id>/csv/", views.statement, {"extension": "csv"}, name="battery_statement_csv"),
]
