from tests.integration.portal.pages.conftest import book, sign_in  # noqa: F401
