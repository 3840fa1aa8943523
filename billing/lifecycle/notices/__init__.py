"""Notices that go out by themselves, once each, with figures from the pricing engine."""
