from django.apps import apps
from django.contrib.admin.apps import AdminConfig

from portal.staff.menu import SECTIONS


class StaffAdminConfig(AdminConfig):
    default_site = "portal.staff.site.StaffSite"

    def ready(self) -> None:
        # Breadcrumbs take an app's name from here, and should agree with the menu.
        for app_label, section in SECTIONS.items():
            apps.get_app_config(app_label).verbose_name = section
        super().ready()
