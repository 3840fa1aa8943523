"""Uploaded files, as the readers take them."""

from pathlib import Path
from typing import Any

from django import forms
from django.core.files.uploadedfile import TemporaryUploadedFile, UploadedFile

from foundation.form_fields import SeveralFiles
from foundation.tables.source import Source


def _source(file: "UploadedFile[bytes]") -> Source:
    name = file.name or "the file"
    if isinstance(file, TemporaryUploadedFile):
        return Source(name, Source.from_path(Path(file.temporary_file_path())).open)
    return Source.from_bytes(name, file.read())


class SourceField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> Source:
        return _source(super().clean(data))


class SourcesField(forms.FileField):
    widget = SeveralFiles

    def clean(self, data: Any, initial: Any = None) -> list[Source]:
        clean_one = super().clean
        return [_source(clean_one(file)) for file in data or [None]]
