import functools

import pytest
from hosts.exports import export


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """exported(kind, fmi, platform=None) is the FMU, made once."""
    return functools.partial(export, tmp_path_factory.mktemp("exports"))
