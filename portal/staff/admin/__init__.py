"""Every module that registers a model with the admin. Nothing else is searched for."""

# ruff: noqa: F401
import marketdata.admin
import marketdata.feeds.admin
import portal.staff.accounts.activation
import portal.staff.accounts.anonymisations
import portal.staff.accounts.audit_events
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
import portal.staff.care.complaints
import portal.staff.contracts.contracts
import portal.staff.contracts.customers
import portal.staff.contracts.points
import portal.staff.contracts.seller
import portal.staff.delivery.ksef
import portal.staff.delivery.outbox
import portal.staff.insight.drafts
import portal.staff.invoices.documents
import portal.staff.ledger
import portal.staff.lifecycle.amendments.bulk
import portal.staff.lifecycle.applications
import portal.staff.payments.payments
import portal.staff.payments.refunds
import portal.staff.payments.statements
import portal.staff.settlement.gaps.holds
import portal.staff.settlement.gaps.market
import portal.staff.settlement.holds
import portal.staff.settlement.runs
import tariffs.admin
