"""The page of each step: its form, its operation and who may take it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from billing.lifecycle import applying, fees, handover, leaving, operations, signing, supply
from billing.lifecycle.steps import Step
from portal.accounts.onboarding.operations import sign
from portal.staff.lifecycle import forms


@dataclass(frozen=True)
class StepPage:
    form: type[forms.StepForm]
    operation: Callable[..., object]
    explanation: str
    permission: str = "contracts.change_contract"


PAGES = {
    Step.ANSWER: StepPage(forms.ChangeAnswersForm, applying.change_answers, "Eligibility is checked again."),
    Step.OVERRIDE: StepPage(
        forms.ReasonForm,
        applying.override_eligibility,
        "The application can then be signed despite the conditions that it fails or leaves open.",
        "lifecycle.override_eligibility",
    ),
    Step.SIGN: StepPage(
        forms.SignForm, sign, "The customer gets the summary of key terms and, by email, a link to the portal."
    ),
    Step.CONDITION: StepPage(forms.ConditionForm, supply.record_condition, "Record one again to correct its date."),
    Step.EARLY_SUPPLY: StepPage(
        forms.EarlySupplyForm,
        signing.request_early_supply,
        "The consumer expressly asks for supply to start while they may still withdraw.",
    ),
    Step.START: StepPage(forms.StartForm, supply.start_supply, "The term and the billing periods count from this day."),
    Step.REJECT: StepPage(forms.ReasonForm, applying.reject, "This is final, and there is no fee. No letter is sent."),
    Step.WITHDRAW: StepPage(
        forms.WithdrawForm,
        leaving.withdraw,
        "This is final. What was supplied is billed, there is no exit fee, and the customer gets a confirmation.",
    ),
    Step.NOTICE: StepPage(
        forms.NoticeForm,
        leaving.give_notice,
        "The customer gets a confirmation. Any exit fee is a step of its own, where you see the working first.",
    ),
    Step.REFUSE_CONTINUATION: StepPage(
        forms.RefuseContinuationForm, leaving.refuse_continuation, "Supply ends with the term, with no fee."
    ),
    Step.TAKE_BACK: StepPage(
        forms.TakeBackForm, leaving.take_back_notice, "Supply goes on, and any exit fee's note is cancelled."
    ),
    Step.HAND_OVER: StepPage(
        forms.HandOverForm,
        partial(handover.change_holder, signer=sign),
        "This contract ends on the last day, and the new holder's is signed and starts on the next. "
        "A point billed from its registers needs their figures at the end of the last day.",
    ),
    Step.CHARGE_FEE: StepPage(
        forms.ChargeFeeForm,
        fees.charge_exit_fee,
        "The customer gets a debit note with this working. It bears no VAT.",
        "lifecycle.charge_exit_fee",
    ),
    Step.WAIVE_FEE: StepPage(
        forms.ReasonForm, fees.waive_exit_fee, "A note already issued is cancelled.", "lifecycle.waive_exit_fee"
    ),
    Step.FINAL_INVOICE: StepPage(
        forms.StepForm,
        operations.issue_final_invoice,
        "Bills this contract to its last day and sends the documents, without waiting for the monthly run.",
        "settlement.add_run",
    ),
    Step.CORRECT: StepPage(
        forms.CorrectForm,
        supply.correct_dates,
        "Only for a date that was entered wrongly. The next run corrects the bills, and an exit fee is decided anew.",
    ),
}
