import hashlib

from django.utils import timezone
from django.utils.http import parse_etags, quote_etag
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import status
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from billing.battery.reports import record_report
from billing.battery.schedule import schedule_of
from portal.api.base import Endpoint
from portal.api.devices.access import DeviceAuthentication, DeviceThrottle, IsDevice, battery_in
from portal.api.devices.serializers import PlanSerializer, ReceiptSerializer, TelemetrySerializer
from portal.api.errors import ErrorSerializer

_REFUSALS = dict.fromkeys((401, 429), ErrorSerializer)


class DeviceEndpoint(Endpoint):
    authentication_classes = [DeviceAuthentication]
    permission_classes = [IsDevice]
    throttle_classes = [DeviceThrottle]


class PlanView(DeviceEndpoint):
    @extend_schema(
        operation_id="fetch_plan",
        parameters=[
            OpenApiParameter("If-None-Match", location=OpenApiParameter.HEADER),
            OpenApiParameter("ETag", location=OpenApiParameter.HEADER, response=[200, 304]),
        ],
        responses={200: PlanSerializer, 304: OpenApiResponse(description="The plan is unchanged."), **_REFUSALS},
    )
    def get(self, request: Request) -> Response:
        """Every quarter-hour of today and tomorrow, in Poland, on which the battery is served."""
        plan = PlanSerializer(schedule_of(battery=battery_in(request), today=timezone.localdate())).data
        etag = quote_etag(hashlib.sha256(JSONRenderer().render(plan)).hexdigest()[:32])
        # A proxy that compresses the answer weakens its tag.
        if etag in (tag.removeprefix("W/") for tag in parse_etags(request.headers.get("If-None-Match", ""))):
            return Response(status=status.HTTP_304_NOT_MODIFIED, headers={"ETag": etag})
        return Response(plan, headers={"ETag": etag})


class TelemetryView(DeviceEndpoint):
    @extend_schema(
        operation_id="post_telemetry",
        request=TelemetrySerializer,
        responses={200: ReceiptSerializer, **dict.fromkeys((400, 413, 415, 422), ErrorSerializer), **_REFUSALS},
    )
    def post(self, request: Request) -> Response:
        """What the battery did, stored whole or not at all. Late and repeated posts are safe."""
        report = TelemetrySerializer(data=request.data)
        report.is_valid(raise_exception=True)
        tally = record_report(battery=battery_in(request), now=timezone.now(), **report.validated_data)
        return Response(ReceiptSerializer(tally).data)
