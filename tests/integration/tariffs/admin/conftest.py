from tests.integration.portal.staff.conftest import book  # noqa: F401
