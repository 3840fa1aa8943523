"""Things joined into groups, pair by pair."""

from collections.abc import Hashable
from typing import TypeVar

_T = TypeVar("_T", bound=Hashable)


class Groups(dict[_T, _T]):
    def root(self, item: _T) -> _T:
        """The member that stands for the item's group."""
        while (parent := self.get(item, item)) != item:
            self[item] = self.get(parent, parent)
            item = parent
        return item

    def join(self, one: _T, other: _T) -> bool:
        """False if they were together already."""
        one, other = self.root(one), self.root(other)
        self[other] = one
        return one != other
