from django.urls import path

from portal.pages.explain import views

urlpatterns = [
    path("<int:document_id>/explained/", views.lines, name="explain"),
    path("<int:document_id>/explained/hours/", views.hours, name="explain_hours"),
    path("<int:document_id>/explained/download/", views.download, name="explain_download"),
    path("<int:document_id>/compared/", views.change, name="explain_change"),
]
