from msgspec import Struct


class Text(Struct, frozen=True, forbid_unknown_fields=True):
    """Words that customers read: Polish on documents, either language in the portal."""

    pl: str
    en: str

    def in_language(self, language: str | None) -> str:
        return self.en if language and language.startswith("en") else self.pl
