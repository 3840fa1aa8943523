from datetime import UTC, date, datetime

from tests import factories

WHO = {"by": "clerk", "now": factories.NOW}
WHY = {**WHO, "reason": "Asked by phone"}


def on(month, day, year=2026):
    return {"by": "clerk", "now": datetime(year, month, day, 9, tzinfo=UTC)}


def d(month, day, year=2026):
    return date(year, month, day)


def bundle(number=1, **columns):
    usual = {"offer": "bundle-160", "group": "G11", "pv_kwp": "0", "term_months": "12"}
    return factories.add_contract(number, **usual | columns)


def spot(number=1, **columns):
    usual = {"offer": "spot-business", "group": "C11", "pv_kwp": "0", "kt": "89.5", "contracted_kw": "11"}
    firm = {"customer_type": "company", "tax_id": "7770000011", "term_months": "24", "operator": "pge"}
    return factories.add_contract(number, **usual | firm | columns)


def statements(documents):
    return [document.content.statement for document in documents]


def nets(documents, code):
    return [sum(line.net for line in one.lines if line.code == code) for one in statements(documents)]


def timeline(contract, field):
    return [(row.since_date, getattr(row, field)) for row in contract.terms.all()]
