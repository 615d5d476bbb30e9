import pytest

from tiltmap.errors import InputError
from tiltmap.settings.reading import ReadSettings
from tiltmap.sources.tables import read_table


@pytest.fixture
def read(tmp_path):
    """The Reading of a path, or of text or bytes that are first saved as a file."""

    def read_content(content, name="table.csv", **settings):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / name
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        (reading,) = read_table(path, ReadSettings.of(settings))
        return reading

    return read_content


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def refuse(content, name="table.csv", **settings):
        with pytest.raises(InputError) as error:
            read(content, name, **settings)
        assert getattr(content, "name", name) in str(error.value)
        return str(error.value)

    return refuse
