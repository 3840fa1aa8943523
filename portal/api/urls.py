from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView

from portal.api.devices.views import PlanView, TelemetryView

urlpatterns = [
    path("schema/", SpectacularJSONAPIView.as_view(), name="api_schema"),
    path("device/plan/", PlanView.as_view(), name="api_device_plan"),
    path("device/telemetry/", TelemetryView.as_view(), name="api_device_telemetry"),
]
