import argparse
import sys

import pytest

from fsdapy._core.options import public_functions
from fsdapy.bridge import _native, _r_package
from fsdapy.bridge._commands import add_commands
from fsdapy.bridge._sources import source_folder


def run(*words):
    parser = argparse.ArgumentParser()
    add_commands(parser.add_subparsers())
    args = parser.parse_args(map(str, words))
    return args.run(args)


@pytest.fixture
def no_tools(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.delenv("MW_MINGW64_LOC", raising=False)


@pytest.mark.usefixtures("no_tools")
def test_the_py_route_installs_without_a_compiler(tmp_path, capsys):
    assert run("matlab", "install", tmp_path) == 0
    assert "no C compiler" in capsys.readouterr().out
    assert (tmp_path / "fsdapy_python.txt").read_text("utf-8").strip() == sys.executable
    assert {path.stem for path in tmp_path.glob("+fsdapy/*.m")} >= set(public_functions())
    assert {path.stem for path in tmp_path.glob("*.m")} == set(public_functions()) - {"silhouette"}
    assert "[AR, RI, MI, HI] = RandIndexFS(c1, c2" in (tmp_path / "RandIndexFS.m").read_text(
        "utf-8"
    )


def test_the_native_parts_are_built(toolbox):
    assert (toolbox / _native.LIBRARY).is_file()
    assert (toolbox / _native.GATEWAY).is_file()


@pytest.mark.usefixtures("no_tools")
def test_installing_again_replaces_its_own_files_alone(tmp_path):
    run("matlab", "install", tmp_path)
    for name in ("mine.m", "retired.m", "tclust.m"):
        (tmp_path / name).write_text("old")
    with (tmp_path / "fsdapy_files.txt").open("a") as record:
        record.write("retired.m\n")
    run("matlab", "install", tmp_path)
    assert (tmp_path / "mine.m").read_text() == "old"
    assert not (tmp_path / "retired.m").exists()
    assert (tmp_path / "tclust.m").read_text("utf-8").startswith("function")


@pytest.mark.parametrize("command", [("matlab", "install"), ("r", "write")])
def test_other_peoples_files_are_not_overwritten(tmp_path, command):
    (tmp_path / "tclust.m").write_text("FSDA's own")
    with pytest.raises(FileExistsError, match="folder"):
        run(*command, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["FSDA's own"]


@pytest.mark.usefixtures("no_tools")
def test_a_missing_tool_is_named(tmp_path):
    with pytest.raises(OSError, match="mkoctfile"):
        run("matlab", "install", tmp_path, "--octave")
    with pytest.raises(OSError, match="R is not on the PATH"):
        run("r", "install")


def test_the_r_package_lists_todays_functions():
    folder = source_folder("interop") / "fsdapy"
    for name, text in _r_package.generated_files().items():
        advice = "Run: python -m fsdapy r write interop/fsdapy"
        assert (folder / name).read_text("utf-8") == text, advice
