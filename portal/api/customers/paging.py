"""Every list is asked for, cut and described in the same way."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from drf_spectacular.utils import inline_serializer
from rest_framework import serializers
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response

from portal.api.base import StrictSerializer

Shape = type[serializers.Serializer[Any]]


class PageQuery(StrictSerializer):
    page = serializers.IntegerField(min_value=1, default=1)
    page_size = serializers.IntegerField(min_value=1, max_value=100, default=25)


def asked_in(request: Request, query: Shape = PageQuery) -> dict[str, Any]:
    given = query(data=request.query_params)
    given.is_valid(raise_exception=True)
    return dict(given.validated_data)


def paged(
    request: Request, rows: Any, shape: Shape, *, size: int, expand: Callable[[list[Any]], Iterable[Any]] = list
) -> Response:
    """`expand` fetches what a whole page needs at once."""
    pages = PageNumberPagination()
    pages.page_size = size
    page: list[Any] = pages.paginate_queryset(rows, request) or []
    return pages.get_paginated_response(shape(list(expand(page)), many=True).data)


@cache
def page_of(shape: Shape) -> serializers.Serializer[Any]:
    fields: dict[str, serializers.Field[Any, Any, Any, Any]] = {
        "count": serializers.IntegerField(),
        "next": serializers.URLField(allow_null=True),
        "previous": serializers.URLField(allow_null=True),
        "results": shape(many=True),
    }
    return inline_serializer(f"{shape.__name__.removesuffix('Serializer')}Page", fields)
