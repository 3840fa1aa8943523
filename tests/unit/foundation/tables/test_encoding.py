import pytest

from foundation.errors import Refused
from foundation.tables.encoding import decode, detect, foreign_letter_warning, known_encoding

TEXT = """Łucja Próbna;ul. Świętej Jadwigi 3, Gdańsk
Przykładowa SPÓŁKA JAWNA;Kąty Wrocławskie, ul. Źródlana 1
Michał Dąbrowski-Wiśniewski;Oleśnica, ul. Zająca 2
Małgorzata Woźniak-Bąk;Elbląg, ul. Leśna 4
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1250", "iso-8859-2", "cp852"])
def test_each_encoding_used_in_poland_is_named_and_read(encoding):
    data = TEXT.encode(encoding)
    assert detect(data) == encoding.removesuffix("-sig")
    assert decode(data, detect(data)) == TEXT


def test_an_encoding_has_one_name():
    assert [known_encoding(name) for name in ("Windows-1250", "latin2", "UTF8")] == ["cp1250", "iso-8859-2", "utf-8"]


@pytest.mark.parametrize("name", ["mazovia", "base64", "", "a\0"])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(Refused, match="is not a known encoding; the usual ones are utf-8, cp1250"):
        known_encoding(name)


def test_bytes_that_do_not_fit_are_refused():
    with pytest.raises(Refused, match="is not utf-8 text; name the right encoding"):
        decode(TEXT.encode("cp1250"), "utf-8")
    with pytest.raises(Refused, match="does not look like text"):
        detect(bytes(range(256)))


@pytest.mark.parametrize(
    ("written", "read"), [("cp1250", "iso-8859-2"), ("iso-8859-2", "cp1250"), ("cp852", "cp1250"), ("utf-8", "cp1250")]
)
def test_a_misread_name_gets_a_warning(written, read):
    assert "which Polish lacks" in foreign_letter_warning("Jan Bąk-Żak".encode(written).decode(read))


def test_polish_letters_and_punctuation_get_none():
    assert foreign_letter_warning("„Zażółć” \N{EN DASH} GĘŚLĄ\xa0JAŹŃ") is None
