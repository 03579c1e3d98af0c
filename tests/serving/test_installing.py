import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import cython_build

ROOT = Path(__file__).parents[2]
LISTING = "list symbol=X rulebook=shenzhen prev_close=30.05\nshow_quote symbol=X\n> quote limit_up=33.06\n"


def copy_project(target, *leave_out):
    ignored = shutil.ignore_patterns(".*", "build", "tests", "docs", "__pycache__", "*.egg-info", *leave_out)
    return shutil.copytree(ROOT, target, ignore=ignored)


def run_from(folder, *arguments, stdin=None):
    command = [sys.executable, "-m", "gateway.cli", *arguments]
    environment = os.environ | {"TANEX_INTERPRETED": ""}
    return subprocess.run(command, cwd=folder, input=stdin, env=environment, capture_output=True, text=True)


def test_without_a_compiler_the_wheel_is_whole_and_runs_interpreted(tmp_path):
    source = copy_project(tmp_path / "source", "*.so", "compiled.json")
    build = [sys.executable, "-c", "from setuptools import build_meta; build_meta.build_wheel('..')"]
    done = subprocess.run(build, cwd=source, env=os.environ | {"CC": "/no/compiler"}, capture_output=True, text=True)
    assert "tanex will run interpreted" in done.stderr, done.stderr[-2000:]
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed := tmp_path / "installed")
    files = [path for name in cython_build.PACKAGES for path in (source / name).rglob("*") if path.is_file()]
    shipped = [path.relative_to(source) for path in files if "__pycache__" not in path.parts]
    assert [path for path in shipped if not (installed / path).exists()] == []
    assert run_from(installed, "--version").stdout.endswith(" interpreted\n")
    assert run_from(installed, "simulate", "-", stdin=LISTING).returncode == 0


def test_a_stale_build_is_never_loaded(tmp_path):
    source = copy_project(tmp_path / "source")
    rounding = source / "engine/ledger/rounding.py"
    rounding.write_text(rounding.read_text().replace("return max(low, tick), high", "return max(low, tick), high * 2"))
    assert run_from(source, "--version").stdout.endswith(" interpreted\n")
    assert "limit_up=66.12" in run_from(source, "simulate", "-", stdin=LISTING).stdout
