"""make install and uninstall. With $PACKAGE_FROM_CLONE, also a package of the last commit."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from conftest import PROGRAM, ROOT

BUILD_DEADLINE_S = 3600


def run(*words, **options):
    # What the make that runs the tests was told must not reach another.
    env = {name: value for name, value in {**os.environ, **options.pop("env", {})}.items()
           if name not in ("MAKEFLAGS", "BUILD", "WERROR", "LEDSTATION_DB", "XDG_DATA_HOME")}
    done = subprocess.run(list(map(str, words)), env=env, capture_output=True, text=True,
                          timeout=BUILD_DEADLINE_S, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def make(target, root):
    run("make", "--old-file=all", target, f"BUILD={Path(PROGRAM).parent}", f"DESTDIR={root}",
        "PREFIX=/opt/led", cwd=ROOT)
    return root / "opt/led"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return make("install", tmp_path_factory.mktemp("root"))


def assert_does_the_main_job(program, folder):
    """From a folder that holds nothing, by the example that its help gives."""
    folder.mkdir()

    def ledstation(*words):
        return run(program, *words, cwd=folder, env={"HOME": str(folder)}).stdout

    example = shlex.split(ledstation("test", "--help").split("Example:")[1])
    assert Path(example[example.index("--fixture") + 1]).is_relative_to(program.parents[1])
    assert ledstation(*example[1:]).startswith("PASS SN0001")
    assert "<html" in ledstation("report", "SN0001", "--simulate")
    assert "runs added" in ledstation("simulate", "--boards", "1")


def test_the_installed_program_runs_from_any_folder(prefix, tmp_path):
    assert_does_the_main_job(prefix / "bin/ledstation", tmp_path / "elsewhere")


def test_uninstall_removes_all_but_what_the_user_added(tmp_path):
    own = make("install", tmp_path / "a root") / "share/ledstation/fixtures/own.ini"
    own.touch()
    make("uninstall", tmp_path / "a root")
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [own]


def complete(prefix, line):
    script = ('. "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1));'
              'compopt() { echo "$@"; };'
              '_ledstation "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"')
    done = run("bash", "-c", script, "-", prefix / "share/bash-completion/completions/ledstation",
               "ledstation", *line.split(" "))
    assert done.stderr == ""
    return sorted(done.stdout.split())


def test_the_man_page_and_completion_have_all_that_help_has(prefix, station):
    page = run("groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=200n",
               prefix / "share/man/man1/ledstation.1")
    assert page.stderr == "" and "/opt/led/share/ledstation/fixtures" in page.stdout
    assert "study KIND [FILE]" in page.stdout
    assert re.search(r"^ +With --measure", page.stdout, re.M)
    assert complete(prefix, "") == sorted(station.commands())
    for command in station.commands():
        said = station.run(command, "--help").stdout
        options = re.findall(r"^  (?:-\w, )?(--[\w-]+)", said, re.M)
        section = re.search(rf"^   {command}\b.*?Example:", page.stdout, re.M | re.S)[0]
        assert all(option in section for option in options)
        assert complete(prefix, f"{command} --") == sorted({*options, "--help"})


@pytest.mark.parametrize("line, offered", [
    ("che", "check"), ("--ver", "--version"), ("--simulate test --fix", "--fixture"),
    ("init --part IS32", "IS32FL3738"), ("init --part = IS32", "IS32FL3738"), ("test SN", ""),
    ("export y", "yield"), ("export --db runs le", "leds"), ("export runs le", ""),
    ("study ", "capability deghost gauge limits"), ("test --kind g", ""),
    ("--lot test ch", "check"),
])
def test_completion(prefix, line, offered):
    assert complete(prefix, line) == offered.split()


@pytest.mark.parametrize("line, asked", [
    ("study gauge ", "-o default"), ("check --fixture = ", "-o default"), ("init ", "-o dirnames"),
])
def test_completion_leaves_paths_to_bash(prefix, line, asked):
    assert complete(prefix, line) == asked.split()


def test_debians_files_agree_with_the_source(station):
    version = station.run("--version").stdout.split()[1]
    assert (ROOT / "debian/changelog").read_text().startswith(f"ledstation ({version})")
    libraries = re.findall(r"build +(lib\S+-dev)", (ROOT / "scripts/packages").read_text())
    declared = re.findall(r"lib\S+-dev", (ROOT / "debian/control").read_text())
    assert set(libraries) - set(declared) == {"libc6-dev"}


@pytest.mark.skipif("PACKAGE_FROM_CLONE" not in os.environ, reason="slow: .ci/run does it")
def test_a_clone_makes_a_package_that_does_the_main_job(tmp_path):
    clone, root = tmp_path / "clone", tmp_path / "root"
    run("git", "clone", ROOT.as_uri(), clone)
    run("make", "deb", cwd=clone)
    assert run("git", "status", "--short", "--ignored", cwd=clone).stdout == "!! build/\n"
    assert list(tmp_path.iterdir()) == [clone]

    package, = clone.glob("build/*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends").stdout
    assert all(name in depends for name in ("libftdi1", "libsqlite3", "libcsv", "libinih"))
    run("dpkg-deb", "--extract", package, root)
    for name in ("ledstation.1.gz", "completions/ledstation", "60-ledstation.rules",
                 "ledstation.service", "sysusers.d/ledstation.conf", "docs/files.md"):
        assert len(list(root.rglob(name))) == 1, name
    assert_does_the_main_job(root / "usr/bin/ledstation", tmp_path / "elsewhere")

    assert "FAIL SN0004" in run("make", "demo", cwd=clone).stdout
    run("make", "install", f"PREFIX={tmp_path}/local", cwd=clone)
    run("rm", "-r", clone)
    assert_does_the_main_job(tmp_path / "local/bin/ledstation", tmp_path / "yet elsewhere")
