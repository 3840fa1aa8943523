"""Every module that registers a page of the admin."""

import portal.staff.accounts.anonymisations
import portal.staff.accounts.users
import portal.staff.backoffice.daily
import portal.staff.backoffice.inbox
import portal.staff.backoffice.takeovers
import portal.staff.battery.backups
import portal.staff.battery.batteries
import portal.staff.battery.grid
import portal.staff.books
import portal.staff.care.adjustments
import portal.staff.care.arrears
import portal.staff.care.complaint_button
import portal.staff.care.complaints
import portal.staff.changes.bulk
import portal.staff.changes.contracts
import portal.staff.changes.wiring
import portal.staff.contracts.contracts
import portal.staff.contracts.parties
import portal.staff.contracts.screens
import portal.staff.delivery.ksef
import portal.staff.delivery.outbox
import portal.staff.gaps.book
import portal.staff.gaps.market
import portal.staff.gaps.wiring
import portal.staff.invoices.documents
import portal.staff.invoices.screen
import portal.staff.ledger
import portal.staff.lifecycle.waiting_applications
import portal.staff.offers.drafts
import portal.staff.payments.screens
import portal.staff.settlement.holds
import portal.staff.settlement.next_run
import portal.staff.settlement.runs  # noqa: F401
