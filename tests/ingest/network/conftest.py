import pytest

from planning import ingest
from planning.domain.errors import InputError
from planning.storage import open_store
from tests.builders import make_problem


class Folder:
    """A valid problem folder to spoil."""

    def __init__(self, path):
        self.path, self.store = path, open_store(path)
        problem = make_problem([("Lobby", "Cola", 5)], [("Lobby", "Cola", 1, 2.5, 3, 1)])
        for name, data in ingest.problem_files(problem).items():
            self.store.write(name, data)

    def put(self, name, *rows):
        (self.path / name).write_text("".join(f"{row}\n" for row in rows), "utf-8")

    def edit(self, name, old, new):
        text = (self.path / name).read_text("utf-8")
        assert old in text
        self.put(name, text.replace(old, new))

    def read(self):
        return ingest.read_problem(self.store)

    def faults(self):
        with pytest.raises(InputError) as raised:
            self.read()
        return [str(fault).removeprefix(f"{self.path}/") for fault in raised.value.faults]


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
