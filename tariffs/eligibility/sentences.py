"""The sentences that explain conditions. `{}` takes a limit or the applicant's own answer."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from foundation.text import Text
from tariffs.eligibility.applicant import OTHER
from tariffs.operators import OPERATORS


def _word(value: object) -> Text:
    if isinstance(value, Text):
        return value
    if isinstance(value, date):
        return Text(f"{value.day}.{value:%m.%Y} r.", f"{value.day} {value:%B %Y}")
    if isinstance(value, Decimal):
        digits = f"{value:f}"
        digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
        return Text(digits.replace(".", ","), digits)
    return Text(str(value), str(value))


def fill(sentence: Text, *values: object) -> Text:
    words = [_word(value) for value in values]
    pl, en = sentence.pl.format(*(w.pl for w in words)), sentence.en.format(*(w.en for w in words))
    # An abbreviation's full stop also ends the sentence.
    return Text(pl.replace("..", "."), en.replace("..", "."))


def joined(texts: Iterable[Text], separator: str = " ") -> Text:
    distinct = dict.fromkeys(texts)
    return Text(separator.join(t.pl for t in distinct), separator.join(t.en for t in distinct))


def either(values: Iterable[object]) -> Text:
    *others, last = map(_word, values)
    return fill(Text("{} lub {}", "{} or {}"), joined(others, ", "), last) if others else last


def operator_name(code: str, operators: Mapping[str, str] = OPERATORS) -> Text:
    return Text("inny niż wymienione", "not one of these") if code == OTHER else _word(operators.get(code, code))


def group_name(group: str) -> Text:
    return Text("inna niż wymienione", "not one of these") if group == OTHER else _word(group)


def type_name(customer_type: str) -> Text:
    return TYPE_NAMES[customer_type]


def cycle_name(months: int) -> Text:
    return CYCLE_NAMES[months]


SOLD_FROM = Text("Oferta jest w sprzedaży od {}.", "The offer is on sale from {}.")
SOLD_UNTIL = Text("Ostatni dzień sprzedaży tej oferty to {}.", "The offer's last day on sale is {}.")
YOUR_DATE = Text("Data Twojego zgłoszenia to {}.", "Your application is dated {}.")
GROUPS = Text("Oferta jest dla grupy taryfowej {}.", "The offer is for tariff group {}.")
YOUR_GROUP = Text("Twoja grupa to {}.", "Your group is {}.")
OPERATOR_LIST = Text("Oferta jest dostępna w sieci operatora: {}.", "The offer is available on the grid of {}.")
YOUR_OPERATOR = Text("Twój operator to {}.", "Your operator is {}.")
VOLTAGE = Text("Przyłącze musi mieć napięcie niższe niż {} kV.", "The connection must be under {} kV.")
YOUR_VOLTAGE = Text("Twoje ma {} kV.", "Yours is {} kV.")
CYCLES = Text("Oferta wymaga rozliczeń {}.", "The offer needs billing {}.")
YOUR_CYCLE = Text("Ty rozliczasz się {}.", "You are billed {}.")
CYCLE_NAMES = {
    1: Text("co miesiąc", "every month"),
    2: Text("co 2 miesiące", "every 2 months"),
    6: Text("co 6 miesięcy", "every 6 months"),
    12: Text("co 12 miesięcy", "every 12 months"),
}
CUSTOMER_TYPES = Text("Umowę może zawrzeć tylko {}.", "The contract is only for {}.")
YOUR_TYPE = Text("Ty zawierasz ją jako {}.", "You would sign as {}.")
TYPE_NAMES = {
    "consumer": Text("osoba prywatna (konsument)", "a private person (a consumer)"),
    "sole_trader": Text("osoba prowadząca działalność gospodarczą", "a sole trader"),
    "company": Text("firma", "a company"),
}
CONTACT = Text("Potrzebny jest adres e-mail lub numer komórki.", "An email address or a mobile number is needed.")
NO_CONTACT = Text("Nie podajesz żadnego z nich.", "You give neither.")
THIRD_PARTY_PV = Text(
    "Fotowoltaika musi pochodzić od firmy spoza naszej grupy.", "The PV must come from a company outside our group."
)
PV_FROM_GROUP = Text("Twoja pochodzi od naszej grupy.", "Yours comes from our group.")
ORDER = Text(
    "Oferta wymaga zamówienia {} w naszej grupie kapitałowej{}.",
    "The offer needs {} ordered from our group of companies{}.",
)
AFTER = Text(" po {}", " after {}")


class EquipmentWords(NamedTuple):
    ordered: Text
    any_size: Text
    over: Text
    up_to: Text
    between: Text
    yours: Text
    none: Text
    from_elsewhere: Text
    ordered_on: Text


EQUIPMENT = {
    "pv": EquipmentWords(
        Text("fotowoltaiki", "PV"),
        Text("Oferta wymaga instalacji fotowoltaicznej{}.", "The offer needs a PV installation{}."),
        Text(" o mocy ponad {} kWp", " of over {} kWp"),
        Text(" o mocy najwyżej {} kWp", " of at most {} kWp"),
        Text(" o mocy ponad {} kWp i najwyżej {} kWp", " of over {} kWp and at most {} kWp"),
        Text("Twoja ma {} kWp.", "Yours has {} kWp."),
        Text("Nie masz fotowoltaiki.", "You have no PV."),
        Text("Twoja fotowoltaika nie pochodzi od naszej grupy.", "Your PV does not come from our group."),
        Text("Twoją fotowoltaikę zamówiono {}.", "Your PV was ordered on {}."),
    ),
    "battery": EquipmentWords(
        Text("magazynu energii", "a battery"),
        Text("Oferta wymaga magazynu energii{}.", "The offer needs a battery{}."),
        Text(" o pojemności ponad {} kWh", " of over {} kWh"),
        Text(" o pojemności najwyżej {} kWh", " of at most {} kWh"),
        Text(" o pojemności ponad {} kWh i najwyżej {} kWh", " of over {} kWh and at most {} kWh"),
        Text("Twój ma {} kWh.", "Yours has {} kWh."),
        Text("Nie masz magazynu energii.", "You have no battery."),
        Text("Twój magazyn nie pochodzi od naszej grupy.", "Your battery does not come from our group."),
        Text("Twój magazyn zamówiono {}.", "Your battery was ordered on {}."),
    ),
}

ONLY_IF = Text("Z oferty skorzystasz, jeśli {}.", "The offer is for you if {}.")
YOU_SAY = Text("Według Twoich odpowiedzi {}.", "By your answers, {}.")
STATEMENTS = {
    "own_use": {
        True: Text("kupujesz prąd wyłącznie na własny użytek", "you buy electricity only for your own use"),
        False: Text("kupujesz prąd nie tylko na własny użytek", "you buy electricity not only for your own use"),
    },
    "household": {
        True: Text("zużywasz prąd w gospodarstwie domowym", "you use the electricity in a household"),
        False: Text("zużywasz prąd poza gospodarstwem domowym", "you use the electricity outside a household"),
    },
    "energy_business": {
        True: Text("prowadzisz działalność energetyczną", "you run an energy business"),
        False: Text(
            "nie prowadzisz działalności polegającej na wytwarzaniu, przesyle, dystrybucji lub sprzedaży prądu",
            "you are not in the business of generating, carrying or trading electricity",
        ),
    },
    "arrears": {
        True: Text("masz u nas zaległe płatności", "you have overdue payments with us"),
        False: Text("nie masz u nas zaległych płatności", "you have no overdue payments with us"),
    },
    "app_connected": {
        True: Text("magazyn energii jest połączony z naszą aplikacją", "your battery is connected to our app"),
        False: Text("nie masz magazynu połączonego z aplikacją", "you have no battery connected to the app"),
    },
    "internet": {
        True: Text("masz internet w miejscu poboru prądu", "you have internet on the premises"),
        False: Text("nie masz internetu w miejscu poboru prądu", "you have no internet on the premises"),
    },
    "clean_air_prefinancing": {
        True: Text(
            "masz z naszą grupą umowę z prefinansowaniem z programu „Czyste Powietrze”",
            "you have a prefinanced “Czyste Powietrze” contract with our group",
        ),
        False: Text(
            "nie masz z naszą grupą umowy z prefinansowaniem z programu „Czyste Powietrze”",
            "you have no prefinanced “Czyste Powietrze” contract with our group",
        ),
    },
    "remote_read": {
        True: Text("masz licznik zdalnego odczytu", "your meter is read remotely"),
        False: Text("Twój licznik nie ma zdalnego odczytu", "your meter is not read remotely"),
    },
    "other_offer": {
        True: Text("wiąże Cię inna nasza oferta lub promocja", "another of our offers or promotions binds you"),
        False: Text("nie wiąże Cię inna nasza oferta ani promocja", "no other offer or promotion of ours binds you"),
    },
}

_CONTACT_QUESTION = Text(
    "Czy możesz podać adres e-mail lub numer komórki?", "Can you give an email address or a mobile number?"
)
QUESTIONS = {
    "date": Text("Kiedy chcesz zawrzeć umowę?", "When do you want to sign?"),
    "customer_type": Text("Kto zawiera umowę?", "Who will sign the contract?"),
    "operator": Text("Kto jest Twoim operatorem sieci?", "Who is your grid operator?"),
    "group": Text("Jaką masz grupę taryfową?", "What is your tariff group?"),
    "cycle_months": Text("Jak często rozliczasz się za prąd?", "How often are you billed?"),
    "voltage_kv": Text("Jakie napięcie ma Twoje przyłącze?", "What is your connection's voltage?"),
    "remote_read": Text("Czy masz licznik zdalnego odczytu?", "Is your meter read remotely?"),
    "own_use": Text("Czy kupujesz prąd wyłącznie na własny użytek?", "Do you buy electricity only for your own use?"),
    "household": Text("Czy zużywasz prąd w gospodarstwie domowym?", "Do you use the electricity in a household?"),
    "energy_business": Text("Czy prowadzisz działalność energetyczną?", "Do you run an energy business?"),
    "pv_kwp": Text("Jaką moc ma Twoja fotowoltaika?", "How large is your PV installation?"),
    "pv_from_group": Text("Czy fotowoltaika pochodzi od naszej grupy?", "Does your PV come from our group?"),
    "pv_order_date": Text("Kiedy zamówiono fotowoltaikę?", "When was the PV ordered?"),
    "battery_kwh": Text("Jaką pojemność ma Twój magazyn energii?", "How large is your battery?"),
    "battery_from_group": Text("Czy magazyn pochodzi od naszej grupy?", "Does your battery come from our group?"),
    "battery_order_date": Text("Kiedy zamówiono magazyn?", "When was the battery ordered?"),
    "app_connected": Text("Czy magazyn jest połączony z naszą aplikacją?", "Is the battery connected to our app?"),
    "internet": Text("Czy masz internet w miejscu poboru prądu?", "Is there internet on the premises?"),
    "clean_air_prefinancing": Text(
        "Czy masz z naszą grupą umowę z prefinansowaniem „Czyste Powietrze”?",
        "Do you have a prefinanced “Czyste Powietrze” contract with our group?",
    ),
    "arrears": Text("Czy masz u nas zaległe płatności?", "Do you have overdue payments with us?"),
    "other_offer": Text("Czy wiąże Cię inna nasza oferta lub promocja?", "Does another offer of ours bind you?"),
    "email": _CONTACT_QUESTION,
    "mobile": _CONTACT_QUESTION,
}
