from importlib import import_module

from django.apps import apps
from django.contrib.admin.apps import SimpleAdminConfig
from django.utils.module_loading import module_has_submodule

from portal.staff.menu import SECTIONS


class StaffAdminConfig(SimpleAdminConfig):
    default_site = "portal.staff.site.StaffSite"

    def ready(self) -> None:
        # Breadcrumbs take an app's name from here, and should agree with the menu.
        for app_label, section in SECTIONS.items():
            apps.get_app_config(app_label).verbose_name = section
        super().ready()
        # Django's own search would import billing's and the portal's pages by their old paths.
        others = [app for app in apps.get_app_configs() if not app.name.startswith(("billing", "portal"))]
        for app in (app for app in others if module_has_submodule(app.module, "admin")):
            import_module(f"{app.name}.admin")
        import_module("portal.staff.admin")
