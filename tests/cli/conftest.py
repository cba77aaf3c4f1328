import sys
from types import SimpleNamespace

import pytest

from netsim.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs the command in this process, which is far quicker than a new one, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["netsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capfd.readouterr()
        return SimpleNamespace(status=ended.value.code, out=out, err=err)

    return call
