import pytest
from vendplan_dags.install import install_dags

from planning.domain.errors import InputError


def test_installing_again_replaces_only_vendplans_own_file(tmp_path):
    path = install_dags(tmp_path / "dags")
    assert install_dags(tmp_path / "dags") == path
    path.write_text("# my own DAG\n")
    with pytest.raises(InputError, match="did not write this file"):
        install_dags(tmp_path / "dags")
    assert path.read_text() == "# my own DAG\n"
