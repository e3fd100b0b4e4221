"""The package as users install it, outside the checkout. Dependencies are borrowed from this environment, for speed."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.harness.command import environment, run_matchround
from tests.harness.server import Server
from tests.solverworker.markets import TINY

CHECKOUT = Path(__file__).parent.parent

pytestmark = pytest.mark.xdist_group("installation")


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built_wheel(folder):
    # `build` makes the source distribution first, and the wheel from that.
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", CHECKOUT, cwd=folder)
    return next((folder / "dist").glob("*.whl"))


def git_url(folder):
    """A repository of the checkout as it stands, so that the test sees uncommitted work too."""
    repository = folder / "repository"
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=CHECKOUT).split("\0"):
        if (CHECKOUT / name).is_file():
            (repository / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, repository / name)
    run("git", "init", cwd=repository)
    run("git", "add", ".", cwd=repository)
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.edu", "-c", "commit.gpgsign=false"]
    run("git", *author, "commit", "--no-verify", "--message", "Snapshot", cwd=repository)
    return f"git+{repository.as_uri()}"


def install(source, home):
    """Returns the folder of the new environment's packages."""
    venv.create(home, symlinks=True)
    # A folder named in a .pth file has its own .pth files ignored, so the editable checkout stays out of sight.
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    pip = [home / "bin" / "python", "-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation"]
    run(*pip, "--ignore-installed", "--no-compile", source, cwd=home)
    return packages


def files_of(packages):
    files = (file for file in packages.rglob("*") if file.is_file() and file.suffix != ".pyc")
    # These two say where the package came from.
    return {str(f.relative_to(packages)): f.read_bytes() for f in files if f.name not in ("RECORD", "direct_url.json")}


def test_a_wheel_and_a_repository_install_the_same_copy_which_solves_and_serves_the_demo(tmp_path):
    home = tmp_path / "from-wheel"
    packages = install(built_wheel(tmp_path), home)
    assert files_of(install(git_url(tmp_path), tmp_path / "from-git")) == files_of(packages)
    location = run(home / "bin" / "python", "-c", "import matchround; print(matchround.__file__)", cwd=tmp_path)
    assert Path(location.strip()).is_relative_to(packages)
    command = [home / "bin" / "matchround"]

    (tmp_path / "market.json").write_text(json.dumps(TINY))
    done = run_matchround("solve", "market.json", "--output", "result.json", cwd=tmp_path, command=command)
    assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "result.json").read_text())["assignment"] == {"ana": "mill", "bo": "bank"}

    with Server(tmp_path, "--demo", command=command) as server:
        status, _, page = server.get("/")
        assert status == 200
        status, headers, _ = server.get(re.search(r'rel="stylesheet" href="([^"]+)"', page)[1])
        assert (status, headers.get_content_type()) == (200, "text/css")
        server.wait_until_healthy()
