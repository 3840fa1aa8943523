from tests.integration.portal.accounts.conftest import customer, seller  # noqa: F401
