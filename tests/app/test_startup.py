import gc
import subprocess
import sys

import pytest

from zoograze.cli.startup import import_for_good


def test_a_module_is_imported_without_the_collector_which_then_carries_on(tmp_path, monkeypatch):
    (tmp_path / "a_library.py").write_text("import gc\ncollecting = gc.isenabled()\n")
    monkeypatch.syspath_prepend(tmp_path)
    gc.unfreeze()
    import_for_good("a_library")
    assert not sys.modules.pop("a_library").collecting
    assert gc.get_freeze_count() > 0
    assert gc.isenabled()


def test_the_collector_carries_on_after_an_import_that_fails():
    with pytest.raises(ImportError):
        import_for_good("no_such_library")
    assert gc.isenabled()


@pytest.mark.slow
@pytest.mark.parametrize("words", [["--help"], ["run", "--help"], ["scenarios"]])
def test_commands_without_a_model_load_none(words):
    command = [sys.executable, "-X", "importtime", "-m", "zoograze", *words]
    imported = subprocess.run(command, check=True, capture_output=True, text=True).stderr.split()
    assert "typer" in imported and not {"mesa", "numba"} & set(imported)
