import ast
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import tiltmap
from tiltmap.cli.app import app
from tiltmap.settings import computing, reading, search, writing
from tiltmap.studies import settings as study_settings
from tiltmap.vocabulary import VARIABLES

HERE = Path(__file__).parent


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters])


def python_names():
    for module in (tiltmap, tiltmap.studies):
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{module.__name__}.{name}{signature(value) if inspect.isfunction(value) else ''}"
    for name in ("table", "summary", "write"):
        yield f"tiltmap.studies.Study.{name}{signature(getattr(tiltmap.studies.Study, name))}"


def setting_names():
    for module in (reading, search, writing, computing, study_settings):
        for name, group in vars(module).items():
            if getattr(group, "__module__", "") == module.__name__ and name[0] != "_":
                for key, field in getattr(group, "model_fields", {}).items():
                    yield f"{name} {key} = {field.default}"


def flag_names(command, path):
    flags = sorted(flag for each in command.params for flag in each.opts + each.secondary_opts)
    yield f"{path}: {' '.join(flags)}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from flag_names(subcommand, f"{path} {name}")


def surface():
    return [
        *python_names(),
        *setting_names(),
        *flag_names(typer.main.get_command(app), "tiltmap"),
        *(f"{name}({', '.join(v.dims)}) in {v.units}" for name, v in VARIABLES.items()),
    ]


def test_the_public_names_are_those_that_are_listed():
    assert surface() == (HERE / "public_surface.txt").read_text("utf-8").splitlines()


def promises(lines):
    """One for each flag, keyword and default format, as those lists may grow."""
    for line in lines:
        if line.startswith("WriteSettings formats"):
            yield from (f"formats {name}" for name in ast.literal_eval(line.partition("= ")[2]))
        elif re.match(r"tiltmap[ :]", line):
            command, _, flags = line.partition(":")
            yield from (f"{command} {flag}" for flag in flags.split())
        elif ", *, " in line:
            positional, _, keywords = line.partition(", *, ")
            yield from (f"{positional} {keyword}" for keyword in keywords.split(", "))
        else:
            yield line


@pytest.mark.parametrize("release", ["format_1", "release_0_2"])
def test_every_name_and_default_of_a_release_is_kept(release):
    released = (HERE / release / "public_surface.txt").read_text("utf-8").splitlines()
    changed = {"SearchSettings min_tilt = 0.0"}  # See docs/upgrading.md.
    assert set(promises(released)) - set(promises(surface())) == changed


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("command", ["", "run", "study hourly"])
def test_help_imports_no_heavy_library(command):
    heavy = {"numpy", "pandas", "xarray", "dask", "numba", "matplotlib", "pvlib", "httpx", "jinja2"}
    printed = python(
        "import atexit, sys; from tiltmap.cli.app import main;"
        f"atexit.register(lambda: print(sorted({heavy} & set(sys.modules))));"
        f"main({command.split()} + ['--help'])"
    )
    assert "Examples" in printed
    assert printed.splitlines()[-1] == "[]"


def test_a_kernel_compiles_once_where_the_package_cannot_be_written(tmp_path):
    package = tmp_path / "site" / "tiltmap"
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(tiltmap.__file__).parent, package, ignore=skipped)
    # A file in the cache folder's place stops even a superuser from writing there.
    (package / "search" / "samples" / "__pycache__").touch()
    code = (
        "import numpy as np; from tiltmap.search import samples as s;"
        "from tiltmap.compiling import when_compiling; compiled = []\n"
        "with when_compiling(lambda: compiled.append(1)):"
        " s.sum_groups(np.ones((2, s.LANES), 'f4'), np.array([0, 2]))\n"
        "print(len(compiled), s.__file__)"
    )
    home = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"), str(tmp_path))
    env = os.environ | home | {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": ""}
    first, second = (python(code, env=env).strip().split(" ", 1) for _ in range(2))
    assert Path(first[1]).is_relative_to(package)
    assert (first[0], second[0]) == ("1", "0")
