import logging
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from distributed import LocalCluster

from support import table_weather
from support.batch import batch_system
from support.examples import write_examples
from support.power_server import power_server

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def steps_in(text):
    """Each command, and each program whole, with its language."""
    return [
        (language, step)
        for language, code in BLOCK.findall(text)
        for step in (code.splitlines() if language == "sh" else [code])
    ]


def code_of(notebook):
    cells = nbformat.read(notebook, as_version=4).cells
    return "".join(f"{cell.source}\n" for cell in cells if cell.cell_type == "code")


STEPS = {page.name: steps_in(page.read_text("utf-8")) for page in PAGES}


def released_steps():
    """Those of 0.2's pages and notebooks that today's do not repeat."""
    today = {step for steps in STEPS.values() for step in steps}
    today |= {("python", code_of(path)) for path in ROOT.glob("notebooks/*.ipynb")}
    text = (ROOT / "tests/project/release_0_2/examples.txt").read_text("utf-8")
    for page in text.split("\n## ")[1:]:
        yield page.split()[0], [step for step in steps_in(page) if step not in today]


RUNS = [
    pytest.param(name, steps, id=f"{release}{name}")
    for release, pages in (("", STEPS.items()), ("0.2-", released_steps()))
    for name, steps in pages
    if steps
]


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    write_examples(folder)
    shutil.copytree(ROOT / "configs", folder / "configs")
    return folder


@pytest.fixture
def providers(monkeypatch):
    """NASA POWER on loopback, and a cdsapi that takes any request and answers only CAMS's."""

    def retrieve(dataset, request, target):
        Path(target).write_text(table_weather.cams() if dataset.startswith("cams") else "")

    cdsapi = SimpleNamespace(Client=lambda **_: SimpleNamespace(retrieve=retrieve))
    monkeypatch.setitem(sys.modules, "cdsapi", cdsapi)
    with power_server() as power:
        monkeypatch.setenv("TILTMAP_POWER_URL", power.url)
        monkeypatch.setenv("no_proxy", "*")
        yield {}
    assert not power.refused


@pytest.fixture
def clusters(tmp_path, monkeypatch):
    """A running scheduler, and a Slurm that starts the first job only, with one worker."""
    if os.name != "posix":
        pytest.skip("Job scripts are for a POSIX shell")
    one_worker = "sed 's/--nworkers [0-9]*/--nworkers 1/' \"$1\" >job.sh"
    start = f"{one_worker}; (bash job.sh; touch ended) >job.log 2>&1 &"
    batch = batch_system(tmp_path, monkeypatch)
    batch.install("slurm", sbatch=f"if [ ! -e job.sh ]; then {start} fi; echo 7")
    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield {"tcp://127.0.0.1:8786": cluster.scheduler_address}


STAND_INS = {"getting-data.md": "providers", "clusters.md": "clusters"}
"""The fixture that a page needs. It gives the arguments to replace."""


@pytest.mark.filterwarnings("ignore:The edge of dem.tif")
@pytest.mark.parametrize(("page", "steps"), RUNS)
def test_a_pages_commands_run_in_order(page, steps, examples, tmp_path, monkeypatch, cli, request):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    replaced = request.getfixturevalue(STAND_INS[page]) if page in STAND_INS else {}
    names = {}
    for language, code in steps:
        if language == "python":
            if "outputs/tiltmap.nc" in code and not Path("outputs/tiltmap.nc").exists():
                assert cli("run", "--formats", "netcdf").status == 0
            exec(code, names)
            continue
        program, *arguments = shlex.split(code, comments=True)
        assert program == "tiltmap", "other commands go in a console block"
        outcome = cli(*(replaced.get(word, word) for word in arguments))
        assert outcome.status == 0, f"{code}\n{outcome.err}"
        assert outcome.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_command_of_ours_hides_in_a_block_that_is_not_run(page):
    for language, code in re.findall(r"^```(\S*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M):
        if language not in ("sh", "python"):
            assert not re.search(r"^(\$ )?(tiltmap|import) ", code, re.M), code


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_every_make_command_has_a_recipe_whose_files_exist():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    targets = set(re.findall(r"(?:^|`|samples )make ([a-z]+)", text, re.M))
    assert {"maps", "test", "quick", "docs"} <= targets
    plan = subprocess.run(["make", "--dry-run", *targets], cwd=ROOT, capture_output=True, text=True)
    assert plan.returncode == 0, plan.stderr
    paths = re.findall(r"\btests/\S+", plan.stdout)
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [
        page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme
    ] == []
