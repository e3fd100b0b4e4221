import json
import os
import subprocess
import sys

import pytest

from matchround_site.cli import COMMANDS, main
from tests.harness.command import MATCHROUND, run_matchround
from tests.solverworker.markets import TINY


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_explains_itself(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: matchround {command}" in capsys.readouterr().out


def test_without_arguments_it_lists_the_commands(capsys):
    with pytest.raises(SystemExit):
        main([])
    assert "serve" in capsys.readouterr().out


def test_bad_input_is_named_without_a_traceback(tmp_path):
    done = run_matchround("solve", "missing.json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "missing.json" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_closed_pipe_is_quiet(tmp_path):
    (tmp_path / "market.json").write_text(json.dumps(TINY))
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*MATCHROUND, "solve", "market.json"], cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.returncode == 141
    assert b"Error" not in done.stderr


def test_the_engines_commands_load_neither_django_nor_celery():
    code = (
        "import sys, matchround_site.cli; from matchround_site.commands import check, convert, solve;"
        "print([name for name in ('django', 'celery') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
