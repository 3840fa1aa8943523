"""Each line's and each credit's rule, in plain words."""

from billing.presentation.wording import Wording
from foundation.text import Text
from tariffs.engine.statement import Line, Statement

_RULES = {
    "energy": Text(
        "Energia pobrana z sieci, pomnożona przez cenę z Twojej umowy.",
        "The energy you took from the grid, times your contract's price.",
    ),
    "energy_netted": Text(
        "Pobór pokryty energią, którą wcześniej oddano do sieci. Odliczenie na fakturze znosi tę pozycję razem z "
        "VAT, więc nic za nią nie płacisz.",
        "Import covered by energy that you exported. A credit on the invoice cancels this line with its VAT, so "
        "it costs you nothing.",
    ),
    "excise": Text(
        "Akcyza od energii, którą pobrano i oddano w tej samej godzinie.",
        "Excise on energy that you took and gave back within the same hour.",
    ),
    "service_fee": Text(
        "Stała opłata za prowadzenie umowy. Nie zależy od zużycia.",
        "A fixed fee for running your contract. It does not depend on use.",
    ),
    "invoice_fee": Text(
        "Opłata za każdą fakturę, zależna od tego, czy dostajesz ją e-mailem, czy pocztą.",
        "A fee for each invoice, which depends on whether it comes by email or by post.",
    ),
    "extra_settlement_fee": Text(
        "Opłata za rozliczenie poza zwykłym cyklem, wykonane na Twoją prośbę.",
        "A fee for a settlement outside the usual cycle, made at your request.",
    ),
    "backup_fee": Text(
        "Opłata za zasilanie awaryjne ponad bezpłatny roczny limit, zaakceptowana przy zamówieniu.",
        "A fee for a backup beyond the year's free ones, accepted when it was booked.",
    ),
    "monthly_fee": Text(
        "Opłata za limit energii w Twoim pakiecie. Niewykorzystane kWh przepadają.",
        "This pays for your bundle's allowance of energy. Unused kWh are lost.",
    ),
    "commercial_fee": Text(
        "Stała opłata za obsługę sprzedaży. Nie zależy od zużycia.",
        "A fixed fee for selling you energy. It does not depend on use.",
    ),
    "activation_fee": Text("Jednorazowa opłata na pierwszej fakturze.", "A one-off fee on the first invoice."),
    "activation_refund": Text(
        "Zwrot różnicy w opłacie aktywacyjnej po zawarciu umowy powiązanej.",
        "The difference in activation fees, returned because you took a companion contract.",
    ),
    "pack_fee": Text(
        "Opłata za dodatkowe kWh. Płacisz ją z góry, za następny pełny okres; pierwsza faktura z pakietem "
        "obejmuje też własny okres.",
        "A fee for extra kWh, paid ahead for the next whole period; a pack's first invoice covers its own period too.",
    ),
    "variant_change_fee": Text(
        "Jednorazowa opłata za zmianę wariantu na niższy.", "A one-off fee for changing to a smaller variant."
    ),
    "network_variable": Text(
        "Opłata operatora za dostarczenie każdej pobranej kWh.",
        "The operator's fee for delivering each kWh that you take.",
    ),
    "network_fixed": Text(
        "Opłata operatora za utrzymanie sieci, według liczby faz albo mocy umownej.",
        "The operator's fee for keeping up the grid, by your phases or contracted power.",
    ),
    "quality": Text(
        "Opłata za utrzymanie równowagi w krajowej sieci, od każdej pobranej kWh.",
        "A fee for keeping the national grid in balance, on each kWh that you take.",
    ),
    "oze": Text(
        "Ustawowa opłata na wsparcie źródeł odnawialnych, od każdej pobranej kWh.",
        "A statutory fee that supports renewable sources, on each kWh that you take.",
    ),
    "cogeneration": Text(
        "Ustawowa opłata na wsparcie elektrociepłowni, od każdej pobranej kWh.",
        "A statutory fee that supports combined heat and power, on each kWh that you take.",
    ),
    "subscription": Text(
        "Opłata operatora za odczyty licznika, w całości za każdy rozpoczęty miesiąc.",
        "The operator's fee for reading your meter, in full for each month begun.",
    ),
    "capacity": Text(
        "Ustawowa opłata za gotowość elektrowni. Jej próg zależy od rocznego zużycia.",
        "A statutory fee for keeping power stations ready. Its band depends on a year's use.",
    ),
    "transitional": Text(
        "Ustawowa opłata za rozwiązanie dawnych umów z elektrowniami. Jej próg zależy od rocznego zużycia.",
        "A statutory fee for ending old contracts with power stations. Its band depends on a year's use.",
    ),
}
_OTHER = Text(
    "Jednorazowa opłata, doliczona w okresie, w którym powstała.",
    "A one-off charge, billed with the period in which it arose.",
)
_CREDITS = {
    "netting": Text(
        "Energia pokryta z magazynu jest na fakturze osobną pozycją. To odliczenie zdejmuje dokładnie jej koszt, "
        "razem z VAT.",
        "Energy covered by storage is a line of the invoice. This credit takes exactly its cost off again, VAT "
        "included.",
    ),
    "storage": Text(
        "Za Twoją zgodą energia, która została w magazynie, płaci za pozycje dopuszczone w ofercie.",
        "With your consent, energy left in storage pays for the lines that your offer allows.",
    ),
    "deposit": Text(
        "Wartość oddanej energii trafia do depozytu. Płaci on za energię czynną z podatkami, od najstarszych "
        "środków, ale nie za dystrybucję ani opłaty stałe.",
        "The value of your export goes into a deposit. It pays for energy with its taxes, oldest money first, but "
        "not for distribution or fixed fees.",
    ),
    "battery": Text(
        "Twój udział w zysku z baterii trafia do portfela, który płaci za to, co zostało na fakturze.",
        "Your share of the battery's profit goes into a wallet, which pays what is left of the invoice.",
    ),
}


def credit_rule(code: str, say: Wording) -> str:
    return say.text(_CREDITS[code])


def line_rule(line: Line, statement: Statement, say: Wording) -> str:
    if line.code == "capacity" and line.unit == "kWh":
        return say(
            "Ustawowa opłata od poboru w godzinach szczytu dni roboczych. Im równiejszy pobór w danym dniu, tym "
            "niższy współczynnik.",
            "A statutory fee on import in the peak hours of workdays. The flatter a day's use, the lower its "
            "coefficient.",
        )
    if line.code == "energy" and statement.allowance:
        return say(
            "Płacisz tu tylko za pełne kWh ponad limit i pakiety dodatkowe.",
            "Here you pay only for whole kWh above your allowance and packs.",
        )
    if line.code == "energy" and statement.spot:
        return say(
            "Pobrana energia po średniej cenie giełdowej, ważonej Twoim poborem w każdym kwadransie.",
            "Your import at the exchange's mean price, weighted by what you took in each quarter-hour.",
        )
    if line.code == "energy" and statement.storage:
        return say(
            "Pobór, którego nie pokrył magazyn, pomnożony przez cenę z Twojej umowy.",
            "The import that storage did not cover, times your contract's price.",
        )
    words = say.text(_RULES.get(line.code, _OTHER))
    is_virtual = statement.storage and statement.storage.net_metering_factor is None
    if line.section == "distribution" and line.unit == "kWh" and is_virtual:
        words += say(" Dotyczy też energii pokrytej z magazynu.", " It applies to energy covered by storage too.")
    if line.code in ("capacity", "transitional") and (year := statement.year_use):
        if year.from_operator:
            return words + say(f" Operator podał {say.kwh(year.wh)}.", f" Your operator gave {say.kwh(year.wh)}.")
        return words + say(
            f" Pobór w ostatnich 12 miesiącach tej umowy: {say.kwh(year.wh)}.",
            f" Import in this contract's last 12 months: {say.kwh(year.wh)}.",
        )
    return words
