"""Fails a test whose code takes billing's locks in an order that could deadlock on PostgreSQL."""

from django.db import connection

from billing.contracts.locks import Lock


class WrongLockOrder(BaseException):
    """Not an Exception, so that the product cannot catch it and carry on."""


def checked(take):
    def take_in_order(lock, ids=()):
        wanted = {(lock, pk) for pk in ids} if Lock.CUSTOMERS <= lock <= Lock.POINTS else {(lock, 0)}
        held = _held()
        # A contract is only ever locked with its customer, so nobody can be holding it.
        new = set() if lock == Lock.CONTRACTS else wanted - held.keys()
        is_free = (Lock.EVERYBODY, 0) in held and lock > Lock.EVERYBODY
        if new and held and min(new) < max(held) and not is_free:
            first, last = (f"{kind.name} {pk or ''}".strip() for kind, pk in (min(new), max(held)))
            raise WrongLockOrder(
                f"{first} is locked after {last}. Lock it earlier: billing.contracts.locks gives the order."
            )
        take(lock, ids)
        connection.held_locks = held | dict.fromkeys(new, _transaction())

    return take_in_order


def _transaction():
    """The savepoint that stands for the product's transaction inside the test's own."""
    own = sum(block._from_testcase for block in connection.atomic_blocks)
    return next(iter(connection.savepoint_ids[own - 1 :]), None) if own else None


def _held():
    current = _transaction()
    return {key: one for key, one in getattr(connection, "held_locks", {}).items() if current and one == current}
