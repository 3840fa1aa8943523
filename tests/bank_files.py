"""Writes transfers as each bank's file. All data is made up."""

import io
import zipfile
from functools import partial

from billing.payments.readers.statement import figure


def _pieces(mark, first, text, count, empty=""):
    return "".join(f"{mark}{first + n}{text[27 * n : 27 * n + 27].rstrip() or empty}\n" for n in range(count))


def _pko(line):
    tail = f"SWRK {line.paid_to[-16:]}" if line.paid_to else "\0"
    title, name = _pieces("~", 20, line.title, 6, "\0"), _pieces("~", 32, line.party_name, 2, "\0")
    return f"020~00U12\n{title}{name}~38PL{line.party_account}\n~63{tail}"


def _ing(line):
    title = _pieces("~", 20, line.title, 4)
    return f"034\n:86:034~00TC20PRZELEW\n{title}~29{line.party_account}~32{line.party_name}"


def _alior(line):
    title = _pieces("<", 20, line.title, 3)
    return f"0510<00przelew\n{title}<26{line.booked_date:%Y%m%d}\n<27{line.party_name}\n<38{line.party_account}"


def _mbank(line):
    individual = f"id iph: {line.paid_to[-12:]}; " if line.paid_to else ""
    return f"911 COLLECT; {individual}z rach.: {line.party_account}; od: {line.party_name}; tyt.: {line.title}; tnr: 1"


def _swift(details, encoding, lines, *, account, opening, first, last):
    def amount(grosze):
        return figure(abs(grosze)).replace(".", ",")

    def balance(day, grosze):
        return f"{'D' if grosze < 0 else 'C'}{day:%y%m%d}PLN{amount(grosze)}"

    rows = [":20:1", f":25:/PL{account}", ":28C:1", f":60F:{balance(last if details is _ing else first, opening)}"]
    for line in lines:
        entry = f":61:{line.booked_date:%y%m%d%m%d}{'D' if line.amount < 0 else 'C'}{amount(line.amount)}NTRFNONREF"
        rows += [entry + (f"//{line.bank_reference}" if line.bank_reference else ""), f":86:{details(line)}"]
    text = "\n".join([*rows, f":62F:{balance(last, opening + sum(line.amount for line in lines))}", "-"])
    text = f"{{{text}}}" if details is _alior else text
    return text.replace("\n", "\r\n").encode(encoding).replace(b"\0", b"\xff")


def camt(lines, *, account, opening, first, last, version="053.001.02"):
    def amount(grosze):
        return f'<Amt Ccy="PLN">{figure(abs(grosze))}</Amt><CdtDbtInd>{"DBIT" if grosze < 0 else "CRDT"}</CdtDbtInd>'

    def entry(line):
        party = "Cdtr" if line.amount < 0 else "Dbtr"
        return (
            f"<Ntry>{amount(line.amount)}<Sts>BOOK</Sts><BookgDt><Dt>{line.booked_date}</Dt></BookgDt><NtryDtls>"
            f"<TxDtls><RltdPties><{party}><Nm>{line.party_name}</Nm></{party}><{party}Acct><Id><Othr>"
            f"<Id>{line.party_account}</Id></Othr></Id></{party}Acct></RltdPties>"
            f"<RmtInf><Ustrd>{line.title}</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>"
        )

    balances = "".join(
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{amount(grosze)}<Dt><Dt>{day}</Dt></Dt></Bal>"
        for code, grosze, day in (("OPBD", opening, first), ("CLBD", opening + sum(x.amount for x in lines), last))
    )
    outer, inner = ("BkToCstmrStmt", "Stmt") if version.startswith("053") else ("BkToCstmrAcctRpt", "Rpt")
    return (
        f'<?xml version="1.0" encoding="windows-1250"?><Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.{version}">'
        f"<{outer}><{inner}><Id>1</Id><Acct><Id><IBAN>PL{account}</IBAN></Id></Acct>{balances}"
        f"{''.join(map(entry, lines))}</{inner}></{outer}></Document>"
    ).encode("cp1250")


def santander(lines, *, account, opening, first, last):
    entries = "".join(
        f"<trn><exe-date>{line.booked_date:%d/%m/%Y}</exe-date><value>{figure(line.amount)}</value>"
        f"<desc-base>{line.title}</desc-base><desc-opt>{line.party_name}</desc-opt></trn>"
        for line in lines
    )
    return (
        f'<?xml version="1.0" encoding="ISO-8859-2"?><statement><account><iban>{account}</iban>'
        f"<currency>PLN</currency></account><stmt><stmt-no>1</stmt-no><begin>{first:%d/%m/%Y}</begin>"
        f"<begin-value>{figure(opening)}</begin-value><end>{last:%d/%m/%Y}</end>"
        f"<end-value>{figure(opening + sum(line.amount for line in lines))}</end-value></stmt>"
        f"<transactions>{entries}</transactions></statement>"
    ).encode("iso-8859-2")


def report(lines, *, account):
    return "".join(
        f'111,{line.booked_date:%Y%m%d},{line.amount},10901014,11401081,"PL{line.party_account}","{account}",'
        f'"{line.party_name}|||","|||",0,11401081,"{line.title[:35].rstrip()}|{line.title[35:]}||","","",'
        f'"{line.bank_reference}","","ID={line.paid_to[-16:]}"\r\n'
        for line in lines
    ).encode("cp1250")


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return stream.getvalue()


LAYOUTS = {
    "PKO BP": partial(_swift, _pko, "iso-8859-2"),
    "ING": partial(_swift, _ing, "cp852"),
    "Alior": partial(_swift, _alior, "cp852"),
    "mBank": partial(_swift, _mbank, "iso-8859-2"),
    "BNP": camt,
    "camt.053.001.04": partial(camt, version="053.001.04"),
    "camt.052": partial(camt, version="052.001.02"),
    "Santander": santander,
}


def written(layout, lines, *, account, opening=0):
    days = [line.booked_date for line in lines]
    return LAYOUTS[layout](lines, account=account, opening=opening, first=min(days), last=max(days))
