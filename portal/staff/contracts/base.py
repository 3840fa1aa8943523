import re
from typing import TypeVar

from django.db.models import Model, QuerySet
from django.http import HttpRequest

from foundation.staff.history import HistoryAdmin

_Model = TypeVar("_Model", bound=Model)


class BookAdmin(HistoryAdmin[_Model]):
    """Part of the book. Once it has documents it cannot be deleted, and `fixed_once_billed` cannot change."""

    documents_path = "documents"
    fixed_once_billed: list[str] = []
    number_paths: list[str] = []
    """The ids that a search for a number looks at."""

    def has_documents(self, record: _Model | None) -> bool:
        billed = self.model._default_manager.filter(**{f"{self.documents_path}__isnull": False})
        return record is not None and billed.filter(pk=record.pk).exists()

    def has_delete_permission(self, request: HttpRequest, obj: _Model | None = None) -> bool:
        return super().has_delete_permission(request, obj) and not self.has_documents(obj)

    def get_readonly_fields(self, request: HttpRequest, obj: _Model | None = None) -> list[str]:
        return [*self.readonly_fields, *(self.fixed_once_billed if self.has_documents(obj) else ())]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[_Model], search_term: str
    ) -> tuple[QuerySet[_Model], bool]:
        found, has_duplicates = super().get_search_results(request, queryset, search_term)
        if re.fullmatch(r"[0-9]{1,9}", number := search_term.strip()):
            for path in self.number_paths:
                found |= queryset.filter(**{path: int(number)})
        return found, has_duplicates
