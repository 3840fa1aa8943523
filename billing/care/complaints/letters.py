"""A complaint's two letters. Issued letters are kept for good, so neither repeats what the customer wrote."""

from billing.care.complaints.models import Complaint
from billing.invoices.content import Facts, Heading, Letter, Paragraph, paragraph
from billing.presentation.wording import as_text, say
from foundation.text import Text

Decision = Complaint.Decision
VERDICTS: dict[str, Text] = {
    Decision.ACCEPTED: Text("Uznajemy reklamację.", "We accept your complaint."),
    Decision.PARTLY: Text("Uznajemy reklamację w części.", "We accept your complaint in part."),
    Decision.REJECTED: Text("Nie uznajemy reklamacji.", "We reject your complaint."),
}
FURTHER_STEPS = Text(
    "Jeśli się z nami nie zgadzasz, możesz iść do sądu. Odbiorca w gospodarstwie domowym może też zwrócić się do "
    "Koordynatora do spraw negocjacji przy Prezesie URE.",
    "If you disagree, you may go to court. A household may also turn to the Negotiation Coordinator at the energy "
    "regulator, URE.",
)


def _facts(complaint: Complaint) -> Facts:
    facts = [(Text("Data wpływu", "Received on"), as_text(complaint.received_date))]
    if complaint.document:
        facts.append((Text("Dotyczy dokumentu", "About the document"), as_text(str(complaint.document))))
    return Facts(tuple(facts))


def acknowledgement(complaint: Complaint) -> Letter:
    promise = paragraph("Odpowiemy najpóźniej {}.", "We will answer by {}.", complaint.deadline_date)
    title = say("Otrzymaliśmy reklamację {}", "We have your complaint {}", complaint.number)
    return Letter(title, (_facts(complaint), promise))


def answer(complaint: Complaint) -> Letter:
    reasons = [Paragraph(as_text(line)) for line in complaint.answer.splitlines() if line.strip()]
    further = [] if complaint.decision == Decision.ACCEPTED else [Paragraph(FURTHER_STEPS)]
    verdict, heading = Paragraph(VERDICTS[complaint.decision]), Heading(Text("Uzasadnienie", "Our reasons"))
    title = say("Odpowiedź na reklamację {}", "Our answer to complaint {}", complaint.number)
    return Letter(title, (_facts(complaint), verdict, heading, *reasons, *further))
