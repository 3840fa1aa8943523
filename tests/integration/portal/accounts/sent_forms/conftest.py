from tests.integration.portal.pages.conftest import book  # noqa: F401
