import os
import subprocess
import sys

import pytest

from planning.jit import private_folder

KERNEL = """
from planning import jit
jit.TEMPORARY_FOLDERS = ()

@jit.njit(cache=True)
def double(x):
    return 2 * x

print(double(2), sum(double.stats.cache_hits.values()), double.stats.cache_path)
"""


def run_with_nowhere_to_write(tmp_path):
    """Files stand where Numba's folders would go, as permissions do not bind root."""
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], os.devnull)
    environment = os.environ | blocked | {"TMPDIR": str(tmp_path)}
    command = [sys.executable, tmp_path / "kernel.py"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_a_read_only_install_caches_in_a_private_folder_or_not_at_all(tmp_path):
    folder = tmp_path / f"vendplan-numba-{os.geteuid()}"
    assert run_with_nowhere_to_write(tmp_path).stdout.startswith(f"4 0 {folder}/")
    assert run_with_nowhere_to_write(tmp_path).stdout.startswith(f"4 1 {folder}/")
    folder.chmod(0o777)
    uncached = run_with_nowhere_to_write(tmp_path)
    assert uncached.stdout == "4 0 None\n"
    assert "Set NUMBA_CACHE_DIR" in uncached.stderr


@pytest.mark.parametrize(("mode", "is_safe"), [(0o755, True), (0o1777, True), (0o777, False)])
def test_a_folder_that_others_could_replace_is_not_used(tmp_path, mode, is_safe):
    (inner := tmp_path / "outer/inner").mkdir(0o700, parents=True)
    inner.parent.chmod(mode)
    assert (private_folder(inner) is not None) == is_safe


def test_a_link_in_the_folders_place_is_not_followed(tmp_path):
    folder = private_folder(tmp_path)
    folder.symlink_to(folder.rename(tmp_path / "elsewhere"))
    assert private_folder(tmp_path) is None


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_another_users_folder_is_not_used(tmp_path):
    os.chown(private_folder(tmp_path), 54321, -1)
    assert private_folder(tmp_path) is None
