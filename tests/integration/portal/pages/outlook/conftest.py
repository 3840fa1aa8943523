from tests.integration.portal.pages.conftest import book, sign_in

__all__ = ["book", "sign_in"]
