"""The fixture that most import tests start from."""

import pytest
from fleet import register_field


@pytest.fixture
def field(db):
    """A database with the model "field"."""
    register_field(db)
    return db
