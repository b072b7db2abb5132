"""The build on a machine with make and no compiler. apt-get and sudo only log their calls."""

import shutil
import subprocess

import pytest
from conftest import DEADLINE_S, ROOT


@pytest.fixture
def bare_machine(tmp_path):
    """Gives a function that runs a command as that user, and returns it and the calls logged."""
    log = tmp_path / "log"
    log.touch()
    for name in ("make", "cat", "env"):
        (tmp_path / name).symlink_to(shutil.which(name))
    for name, body in (("apt-get", 'echo "apt-get $*" >>"$LOG"'), ("id", 'echo "$USER_ID"'),
                       ("sudo", 'printf "sudo " >>"$LOG"; exec "$@"')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)

    def run(*words, user_id=0):
        env = {"PATH": str(tmp_path), "LOG": str(log), "USER_ID": str(user_id)}
        done = subprocess.run(words, cwd=ROOT, env=env, capture_output=True, text=True,
                              timeout=DEADLINE_S)
        return done, log.read_text().splitlines()

    return run


def test_plain_make_names_what_is_missing_and_installs_nothing(bare_machine, tmp_path):
    done, calls = bare_machine("make", f"BUILD={tmp_path}/build")
    assert done.returncode != 0 and calls == []
    assert "apt-get install gcc libc6-dev pkg-config libftdi1-dev" in done.stderr


@pytest.mark.parametrize("user_id, prefix", [(0, "apt-get"), (1000, "sudo apt-get")])
def test_installing_updates_first_and_uses_sudo_only_if_needed(bare_machine, user_id, prefix):
    done, (update, install) = bare_machine("scripts/packages", "install", "build", user_id=user_id)
    assert done.returncode == 0 and "Installing missing packages" in done.stderr
    assert update.startswith(f"{prefix} update") and install.startswith(f"{prefix} install")
    assert "gcc" in install.split() and not {"make", "clang-tidy"} & set(install.split())
