"""Every code of a statement's lines and credits, with its name and its rule as customers read them."""

from typing import NamedTuple

from foundation.text import Text

ONE_OFF = Text(
    "Jednorazowa opłata, doliczona w okresie, w którym powstała.",
    "A one-off charge, billed with the period in which it arose.",
)


class Explained(NamedTuple):
    label: Text
    rule: Text = ONE_OFF


def _row(label: Text, rule_pl: str, rule_en: str) -> Explained:
    return Explained(label, Text(rule_pl, rule_en))


LINES = {
    "energy": _row(
        Text("Energia czynna", "Energy"),
        "Energia pobrana z sieci, pomnożona przez cenę z Twojej umowy.",
        "The energy you took from the grid, times your contract's price.",
    ),
    "energy_netted": _row(
        Text("Energia pokryta z magazynu", "Energy covered by storage"),
        "Pobór pokryty energią, którą wcześniej oddano do sieci. Odliczenie na fakturze znosi tę pozycję razem z "
        "VAT, więc nic za nią nie płacisz.",
        "Import covered by energy that you exported. A credit on the invoice cancels this line with its VAT, so "
        "it costs you nothing.",
    ),
    "forecast": _row(
        Text("Faktura prognozowa", "Forecast invoice"),
        "Kwota netto z faktury prognozowej za ten okres. Odejmujemy ją razem z jej VAT i odliczeniami.",
        "The net amount of a forecast invoice for this period. We deduct it with its VAT and its credits.",
    ),
    "excise": _row(
        Text("Akcyza od energii zbilansowanej", "Excise on balanced energy"),
        "Akcyza od energii, którą pobrano i oddano w tej samej godzinie.",
        "Excise on energy that you took and gave back within the same hour.",
    ),
    "service_fee": _row(
        Text("Opłata za obsługę", "Service fee"),
        "Stała opłata za prowadzenie umowy. Nie zależy od zużycia.",
        "A fixed fee for running your contract. It does not depend on use.",
    ),
    "invoice_fee": _row(
        Text("Opłata za fakturę", "Invoice fee"),
        "Opłata za każdą fakturę, zależna od tego, czy dostajesz ją e-mailem, czy pocztą.",
        "A fee for each invoice, which depends on whether it comes by email or by post.",
    ),
    "extra_settlement_fee": _row(
        Text("Opłata za dodatkowe rozliczenie", "Extra settlement fee"),
        "Opłata za rozliczenie poza zwykłym cyklem, wykonane na Twoją prośbę.",
        "A fee for a settlement outside the usual cycle, made at your request.",
    ),
    "backup_fee": _row(
        Text("Opłata za zasilanie awaryjne", "Backup fee"),
        "Opłata za zasilanie awaryjne ponad bezpłatny roczny limit, zaakceptowana przy zamówieniu.",
        "A fee for a backup beyond the year's free ones, accepted when it was booked.",
    ),
    "monthly_fee": _row(
        Text("Opłata miesięczna", "Monthly fee"),
        "Opłata za limit energii w Twoim pakiecie. Niewykorzystane kWh przepadają.",
        "This pays for your bundle's allowance of energy. Unused kWh are lost.",
    ),
    "commercial_fee": _row(
        Text("Opłata handlowa", "Commercial fee"),
        "Stała opłata za obsługę sprzedaży. Nie zależy od zużycia.",
        "A fixed fee for selling you energy. It does not depend on use.",
    ),
    "activation_fee": _row(
        Text("Opłata aktywacyjna", "Activation fee"),
        "Jednorazowa opłata na pierwszej fakturze.",
        "A one-off fee on the first invoice.",
    ),
    "pack_fee": _row(
        Text("Opłata za pakiet dodatkowy", "Extra pack fee"),
        "Opłata za dodatkowe kWh. Płacisz ją z góry, za następny pełny okres; pierwsza faktura z pakietem "
        "obejmuje też własny okres.",
        "A fee for extra kWh, paid ahead for the next whole period; a pack's first invoice covers its own period too.",
    ),
    "variant_change_fee": _row(
        Text("Opłata za zmianę wariantu", "Variant change fee"),
        "Jednorazowa opłata za zmianę wariantu na niższy.",
        "A one-off fee for changing to a smaller variant.",
    ),
    "activation_refund": _row(
        Text("Zwrot części opłaty aktywacyjnej", "Activation fee earned back"),
        "Zwrot różnicy w opłacie aktywacyjnej po zawarciu umowy powiązanej.",
        "The difference in activation fees, returned because you took a companion contract.",
    ),
    "disconnection_fee": Explained(
        Text("Opłata operatora za wstrzymanie dostaw", "Operator's fee for cutting off supply")
    ),
    "reconnection_fee": Explained(Text("Opłata operatora za wznowienie dostaw", "Operator's fee for restoring supply")),
    "excess_power": _row(
        Text("Opłata za przekroczenie mocy umownej", "Excess power charge"),
        "Operator nalicza ją, gdy pobór mocy przekroczy moc umowną.",
        "Your operator charges this when you draw more than your contracted power.",
    ),
    "reactive": _row(
        Text("Opłata za energię bierną", "Reactive energy charge"),
        "Operator nalicza ją za energię bierną ponad limit ze swojej taryfy.",
        "Your operator charges this for reactive energy beyond what its tariff allows.",
    ),
    "rebate": _row(
        Text("Bonifikata od operatora", "Operator's rebate"),
        "Kwota przyznana przez operatora, na przykład za przerwę w dostawie.",
        "An amount that your operator has granted, for example for a power cut.",
    ),
    "operator_other": _row(
        Text("Inna opłata operatora", "Other charge of the operator"),
        "Opłata, którą operator naliczył dla Twojego punktu poza zwykłymi stawkami.",
        "A charge that your operator made for your point, apart from its usual rates.",
    ),
    "network_variable": _row(
        Text("Opłata sieciowa zmienna", "Variable network fee"),
        "Opłata operatora za dostarczenie każdej pobranej kWh.",
        "The operator's fee for delivering each kWh that you take.",
    ),
    "network_fixed": _row(
        Text("Opłata sieciowa stała", "Fixed network fee"),
        "Opłata operatora za utrzymanie sieci, według liczby faz albo mocy umownej.",
        "The operator's fee for keeping up the grid, by your phases or contracted power.",
    ),
    "quality": _row(
        Text("Opłata jakościowa", "Quality fee"),
        "Opłata za utrzymanie równowagi w krajowej sieci, od każdej pobranej kWh.",
        "A fee for keeping the national grid in balance, on each kWh that you take.",
    ),
    "oze": _row(
        Text("Opłata OZE", "Renewables fee"),
        "Ustawowa opłata na wsparcie źródeł odnawialnych, od każdej pobranej kWh.",
        "A statutory fee that supports renewable sources, on each kWh that you take.",
    ),
    "cogeneration": _row(
        Text("Opłata kogeneracyjna", "Cogeneration fee"),
        "Ustawowa opłata na wsparcie elektrociepłowni, od każdej pobranej kWh.",
        "A statutory fee that supports combined heat and power, on each kWh that you take.",
    ),
    "subscription": _row(
        Text("Opłata abonamentowa", "Subscription fee"),
        "Opłata operatora za odczyty licznika, w całości za każdy rozpoczęty miesiąc.",
        "The operator's fee for reading your meter, in full for each month begun.",
    ),
    "capacity": _row(
        Text("Opłata mocowa", "Capacity fee"),
        "Ustawowa opłata za gotowość elektrowni. Jej próg zależy od rocznego zużycia.",
        "A statutory fee for keeping power stations ready. Its band depends on a year's use.",
    ),
    "transitional": _row(
        Text("Opłata przejściowa", "Transitional fee"),
        "Ustawowa opłata za rozwiązanie dawnych umów z elektrowniami. Jej próg zależy od rocznego zużycia.",
        "A statutory fee for ending old contracts with power stations. Its band depends on a year's use.",
    ),
}
CREDITS = {
    "netting": _row(
        Text("Odliczenie za energię z magazynu", "Credit for energy covered by storage"),
        "Energia pokryta z magazynu jest na fakturze osobną pozycją. To odliczenie zdejmuje dokładnie jej koszt, "
        "razem z VAT.",
        "Energy covered by storage is a line of the invoice. This credit takes exactly its cost off again, VAT "
        "included.",
    ),
    "storage": _row(
        Text("Zapłacono energią z magazynu", "Paid with stored energy"),
        "Za Twoją zgodą energia, która została w magazynie, płaci za pozycje dopuszczone w ofercie.",
        "With your consent, energy left in storage pays for the lines that your offer allows.",
    ),
    "deposit": _row(
        Text("Zapłacono z depozytu prosumenckiego", "Paid from the prosumer deposit"),
        "Wartość oddanej energii trafia do depozytu. Płaci on za energię czynną z podatkami, od najstarszych "
        "środków, ale nie za dystrybucję ani opłaty stałe.",
        "The value of your export goes into a deposit. It pays for energy with its taxes, oldest money first, but "
        "not for distribution or fixed fees.",
    ),
    "battery": _row(
        Text("Zapłacono z zysku z baterii", "Paid from battery earnings"),
        "Twój udział w zysku z baterii trafia do portfela, który płaci za to, co zostało na fakturze.",
        "Your share of the battery's profit goes into a wallet, which pays what is left of the invoice.",
    ),
}


def explained(code: str) -> Explained:
    """An offer may name fees of its own, which are shown by their codes."""
    return LINES.get(code) or Explained(Text(code, code))
