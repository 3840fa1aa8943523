from django.urls import include, path
from drf_spectacular.views import SpectacularJSONAPIView

from portal.api.devices.views import PlanView, TelemetryView
from portal.api.eligibility import EligibilityView

urlpatterns = [
    path("schema/", SpectacularJSONAPIView.as_view(), name="api_schema"),
    path("", include("portal.api.customers.urls")),
    path("eligibility/", EligibilityView.as_view(), name="api_eligibility"),
    path("device/plan/", PlanView.as_view(), name="api_device_plan"),
    path("device/telemetry/", TelemetryView.as_view(), name="api_device_telemetry"),
]
