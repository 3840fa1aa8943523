from datetime import date

import pytest

from billing.payments.readers.files import read_statements
from foundation.errors import Refused
from foundation.tables.source import Source

OWN = "29114010810000267002001002"
INDIVIDUAL = "18114010811234000000000042"
PAYER = "61109010140000071219812874"
TEN = ":61:2612301230CN10,00NTRFNONREF//R1\n:86:Zapłata"


def swift(entries=TEN, *, closing="C261231PLN110,00", opening="C261229PLN100,00"):
    return f":20:W/1\n:25:/PL{OWN}\n:28C:1\n:60F:{opening}\n{entries}\n:62F:{closing}\n-\n"


def read(text, encoding="utf-8"):
    return read_statements(Source.from_bytes("wyciag", text.encode(encoding)))


def transfer(amount, title):
    return f"""<TxDtls><AmtDtls><TxAmt><Amt Ccy="PLN">{amount}</Amt></TxAmt></AmtDtls><RltdPties>
    <Dbtr><Pty><Nm>Żaneta</Nm></Pty></Dbtr><DbtrAcct><Id><IBAN>PL{PAYER}</IBAN></Id></DbtrAcct>
    <CdtrAcct><Id><IBAN>PL{INDIVIDUAL}</IBAN></Id></CdtrAcct></RltdPties>
    <RmtInf><Ustrd>{title}</Ustrd></RmtInf></TxDtls>"""


def entry(amount, *transfers, status="<Cd>BOOK</Cd>", mark="CRDT", reversal="false"):
    return f"""<Ntry><Amt Ccy="PLN">{amount}</Amt><CdtDbtInd>{mark}</CdtDbtInd><RvslInd>{reversal}</RvslInd>
    <Sts>{status}</Sts><BookgDt><DtTm>2026-12-30T23:30:00Z</DtTm></BookgDt>
    <NtryDtls>{"".join(transfers)}</NtryDtls></Ntry>"""


def camt(*entries, closing="10.00", version="053.001.08"):
    balances = "".join(
        f"""<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp><Amt Ccy="PLN">{amount}</Amt>
        <CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2026-12-31</Dt></Dt></Bal>"""
        for code, amount in (("OPBD", "0"), ("CLBD", closing))
    )
    return f"""<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{version}"><BkToCstmrStmt><Stmt><Id>1</Id>
    <Acct><Id><IBAN>PL{OWN}</IBAN></Id></Acct>{balances}{"".join(entries)}</Stmt></BkToCstmrStmt></Document>"""


@pytest.mark.parametrize(
    ("details", "encoding"),
    [
        (
            f"911 COLLECT; ID IPH: 000000\n000042; Z RACH.: \n{PAYER}; OD: Żaneta Śląska; TYT.: Prąd FV/20\n26; TNR: 1",
            "iso-8859-2",
        ),
        (
            f"020~00152\n~20Prąd\n~21FV/2026\n~22\xa0\n~32Żaneta\n~33Śląska\n~38PL{PAYER}\n~63SWRK{INDIVIDUAL}",
            "cp852",
        ),
        (f"076\n:86:076~00COCG~20Prąd FV/2026\n~29{PAYER}~32Żaneta Śląska~62{INDIVIDUAL}", "cp1250"),
        (f"230^00PRZELEW^20Prąd FV/2026^32Żaneta Śląska^38{PAYER}^62{INDIVIDUAL}", "cp852"),
        (f"8011<00PRZELEW<20Prąd FV/2026<27Żaneta Śląska<38{PAYER}<63{INDIVIDUAL}", "utf-16"),
        (f" 020?00X?20{PAYER}?21{INDIVIDUAL}?\n22Prąd FV/2026?32Żaneta Śląska?38PL{PAYER}", "utf-8-sig"),
    ],
    ids=["mBank", "PKO BP", "ING", "Pekao", "Alior", "BPH"],
)
def test_each_layout_gives_the_payer_the_title_and_the_individual_account(details, encoding):
    ((line,),) = [
        one.lines for one in read(swift(f":61:261230C10,NTRFX\n:86:{details}").replace("\n", "\r\n"), encoding)
    ]
    assert (line.amount, line.title) == (1000, "Prąd FV/2026")
    assert (line.party_name, line.party_account) == ("Żaneta Śląska", PAYER)
    assert line.paid_to in (INDIVIDUAL, INDIVIDUAL[-12:])


def test_reversals_bare_entries_and_a_booking_in_the_next_year():
    entries = ":61:2612311231RC10,00NTRFNONREF\n:61:2612310102RDN0,07\n:61:261231C1,1\n:86:o 12\n:20:30"
    (statement,) = read(swift(entries, closing="C270102PLN91,17"))
    assert [(one.amount, one.is_reversal) for one in statement.lines] == [(-1000, True), (7, True), (110, False)]
    assert (statement.lines[1].booked_date, statement.lines[2].title) == (date(2027, 1, 2), "o 12:20:30")


def test_envelopes_and_a_note_after_the_closing_balance_are_passed_over():
    text = "{1:F01}{2:O940}{4:" + swift().replace("\n-\n", "\n:86:NAME ACCOUNT OWNER\n-}\n\x01") + swift()
    assert [[line.title for line in one.lines] for one in read(text)] == [["Zapłata"], ["Zapłata"]]


def test_camt_splits_a_batch_skips_what_is_pending_and_dates_by_polish_time():
    batch = entry("12.50", transfer("10.01", "A"), transfer("2.49", "B"))
    back = entry("2.50", transfer("2.50", "C"), mark="DBIT", reversal="true")
    (statement,) = read(camt(batch, entry("99", status="PDNG"), back))
    assert [(one.amount, one.title, one.is_reversal) for one in statement.lines] == [
        (1001, "A", False),
        (249, "B", False),
        (-250, "C", True),
    ]
    assert {(one.booked_date, one.party_name, one.party_account, one.paid_to) for one in statement.lines} == {
        (date(2026, 12, 31), "Żaneta", PAYER, INDIVIDUAL)
    }


REFUSED = [
    ("", "empty"),
    ("data;kwota\n2026-12-01;10,00", "unknown layout"),
    ("<html/>", "unknown layout"),
    (swift() + swift(closing="C261231PLN110,01"), "does not balance.*110.00.*110.01"),
    (swift(closing="C261231PLN110,01").replace("PLN", "EUR"), "does not balance"),
    (swift().replace("PLN", "EUR"), "currency.*EUR"),
    (swift(":61:261230C1.000,00NTRF", closing="C261231PLN101,00"), "line 5 is not an entry"),
    (swift(":61:261230C10,001NTRF"), "line 5 is not an entry"),
    (swift(":61:260230C10,00NTRF"), "line 5 is not an entry"),
    (swift().partition(":62F")[0], "no closing balance"),
    (swift() + TEN, "outside any statement"),
    (f":20:1\n:25:{OWN}\n:34F:PLN0\n{TEN}", "intraday"),
    (camt(version="054.001.08"), "notice of single entries"),
    (camt(entry("10"))[:-9], "XML is damaged"),
    (camt(entry("10.001")), "needs an amount"),
    (camt(entry("10", transfer("4", "A"), transfer("5", "B"))), "batch.*does not balance"),
    ('<!DOCTYPE Document [<!ENTITY a "b">]>' + camt(entry("10", transfer("10", "&a;"))), "DOCTYPE"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_faulty_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(Refused, match=f"^wyciag: .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("mbank/mt942.sta", "intraday"),
        ("mbank/with_newline_in_tnr.sta", "does not balance"),
        ("bph/mt940.sta", "currency.*DEM"),
        ("camt053/camt053.v2.minimal.xml", "does not balance"),
        ("camt053/camt053.v8.xml", "does not balance"),
        ("camt053/camt053.v2.multi.statement.xml", "currency.*EUR"),
    ],
)
def test_real_files_that_must_be_refused(shared, name, cause):
    with pytest.raises(Refused, match=cause):
        read_statements(Source.from_path(shared / "data/bank" / name))


def test_real_statements_in_zloty(shared):
    (mbank,) = read_statements(Source.from_path(shared / "data/bank/mbank/mt940.sta"))
    assert [(one.amount, int(one.paid_to), one.title) for one in mbank.lines] == [
        (1, number, "PRZELEW SRODKOW") for number in (1, 2, 3)
    ]
    (bph,) = read(":20:" + (shared / "data/bank/bph/mt940.sta").read_text().rpartition(":20:")[2])
    assert [one.amount for one in bph.lines] == [2_000_000, -1_000_000, 4000]
    assert bph.lines[0].title.endswith("FAKTURA 333/2003.")
    assert bph.lines[0].party_account == "08106000760000777777777777"
