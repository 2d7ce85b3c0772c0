import pytest

from cosim.logs import read_log


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads a log from its text."""
    path = tmp_path_factory.mktemp("logs") / "log.csv"

    def read_text(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_log(path, **options)

    return read_text
