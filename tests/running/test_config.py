import glob
import re
import tomllib
from pathlib import Path

import pytest

from tiltmap.errors import InputError, TiltmapWarning
from tiltmap.settings.computing import ClusterSettings, ComputeSettings
from tiltmap.settings.config import MAX_CONFIG_BYTES, make_job
from tiltmap.settings.reading import HOME_BBOX, ReadSettings
from tiltmap.settings.search import SearchSettings
from tiltmap.settings.writing import WriteSettings

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "configs").glob("*.toml"))
GROUPS = (ReadSettings, SearchSettings, WriteSettings, ComputeSettings)
KEYS = {"inputs", *(name for group in GROUPS for name in group.model_fields)}
SLURM = '[cluster]\nkind = "slurm"\ncores = 4\nmemory = "8GB"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, inputs=None, **flags):
        path = tmp_path / "job.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return make_job(inputs, path, flags)

    return load


def commented_keys(name):
    return re.findall(r"^# (\w+ = .*)$", (ROOT / "configs" / name).read_text("utf-8"), re.MULTILINE)


def keys_of(name):
    table = tomllib.loads((ROOT / "configs" / name).read_text("utf-8"))
    return {*table.get("cluster", table), *(line.split()[0] for line in commented_keys(name))}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_each_example_loads_and_so_does_each_key_that_it_comments_out(path, load):
    assert make_job(None, path, {}).writing.out.resolve().parent == ROOT / "outputs"
    text = path.read_text("utf-8")
    for line in commented_keys(path.name):
        alone = path.name == "home.toml"
        assert load(line if alone else f"{text}\n{line}") != load("gcr = 0" if alone else text), (
            line
        )


def test_the_examples_show_every_key():
    assert keys_of("home.toml") == KEYS
    assert keys_of("slurm.toml") == set(ClusterSettings.model_fields)


def test_the_home_example_sets_the_defaults():
    job = make_job(None, ROOT / "configs" / "home.toml", {"out": "outputs"})
    assert job == make_job(None, None, {"bbox": HOME_BBOX})


@pytest.mark.parametrize(
    ("page", "keys"),
    [("configuration.md", KEYS), ("clusters.md", set(ClusterSettings.model_fields))],
)
def test_the_reference_has_a_row_for_every_key_and_no_other(page, keys):
    text = (ROOT / "docs" / page).read_text("utf-8")
    assert set(re.findall(r"^\| `([a-z_]+)` \|", text, re.MULTILINE)) == keys


def test_the_reference_gives_the_true_default_of_every_number_and_switch():
    text = (ROOT / "docs" / "configuration.md").read_text("utf-8")
    defaults = dict(re.findall(r"^\| `([a-z_]+)` \| ([^|]*) \|", text, re.MULTILINE))
    for group in GROUPS:
        for name, field in group.model_fields.items():
            if isinstance(field.default, bool | float):
                assert tomllib.loads(f"x = {defaults[name]}")["x"] == field.default, name


def test_flags_win_and_replace_the_files_alternatives(load):
    text = 'inputs = "a.nc"\ncountry = "Iraq"\nmax_tilt = 40\nmin_tilt = 5\n' + SLURM
    job = load(text, ["b.nc"], max_tilt=50, min_tilt=None, bbox=(1, 2, 3, 4), workers=2)
    assert (job.inputs, job.search.min_tilt, job.search.max_tilt) == (["b.nc"], 5, 50)
    assert (job.reading.country, job.computing) == (None, ComputeSettings(workers=2))


def test_relative_paths_start_at_the_file(load, tmp_path):
    job = load(
        'inputs = ["a/*.nc", "~draft.nc"]\nout = "o"\nalbedo = "x.tif"\n' + SLURM + 'logs = "l"'
    )
    assert job.inputs == [str(tmp_path / "a/*.nc"), str(tmp_path / "~draft.nc")]
    paths = job.writing.out, job.reading.albedo, job.computing.cluster.logs
    assert paths == (tmp_path / "o", tmp_path / "x.tif", tmp_path / "l")
    assert load('albedo = "0.3"').reading.albedo == 0.3


def test_brackets_in_the_configs_folder_are_no_pattern(out):
    out.mkdir()
    (out / "a_1.nc").touch()
    (out / "job.toml").write_text('inputs = "a_*.nc"')
    (pattern,) = make_job(None, out / "job.toml", {}).inputs
    assert glob.glob(pattern) == [str(out / "a_1.nc")]  # noqa: PTH207


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_as_windows_saves_it_reads_the_same(load, encoding, newline):
    typed = 'Max-Tilt = 40\nout = "نتائج"\n[Cluster]\nKind = "Local"\n'.replace("\n", newline)
    assert load(typed.encode(encoding)) == load('max_tilt = 40\nout = "نتائج"\n[cluster]')


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("max_tlit = 40", "Did you mean 'max_tilt'"),
        ("[clustr]\ncores = 1", "Did you mean 'cluster'"),
        ("[output]\nout = 'x'", "Keys need no heading"),
        ("[out]\nx = 1", "a key and not a table"),
        ("cores = 2", "belongs below a [cluster]"),
        ("[cluster]\nout = 'x'", "belongs above"),
        (
            "[cluster]\nwaltime = '1'",
            "In [cluster]: Unknown key 'waltime'. Did you mean 'walltime'",
        ),
        ("[cluster]\nkind = 'slrum'", "Did you mean 'slurm'"),
        ("[cluster]\nqueue = 'short'", "queue is for batch jobs"),
        ("[cluster]\nkind = 'pbs'", "size of each job"),
        ("[cluster]\nmemory = 16", "with its unit"),
        ("[cluster]\ncores = 3\nprocesses = 2", "evenly"),
        ("cluster = 'slurm'", "must be a table"),
        ("workers = 2\n[cluster]", "Give one"),
        ("scheduler = 'my host'", "tcp://"),
        ("scheduler = '127.0.0.1:99999'", "tcp://"),
        (SLURM + "walltime = '30'", "hours, minutes and seconds"),
        (SLURM + 'queue = "a\\necho b"', "only letters"),
        (SLURM + "account = '$(id)'", "only letters"),
        (SLURM + "interface = 'lo; id'", "only letters"),
        (SLURM + "logs = '100%j'", "log folder"),
        (SLURM + 'directives = ["--qos=a\\necho b"]', "one line"),
        ("max_tilt = true", "takes a value"),
        ("max_tilt = 1\nMAX-TILT = 2", "twice"),
        ("albedo = '-0.3'", "from 0 to 1"),
        ("inputs = [1]", "list of paths"),
        ("out = ''", "empty"),
        ('out = "C:\\temp\\new"', "single quotes"),
        ("country = Iraq", "not valid TOML"),
        ("gcr = 0\nmax_tilt =\xa040\n", "'max_tilt =\\xa040'"),
        ("out = 'نتائج'".encode("cp1256"), "UTF-8"),
        pytest.param("a = " + "[" * 5000, "too deeply", id="deep"),
        pytest.param("#" * (MAX_CONFIG_BYTES + 1), "too large", id="large"),
    ],
)
def test_a_mistake_is_named_with_its_file(load, text, words):
    with pytest.raises(InputError, match=r"job\.toml") as refusal:
        load(text)
    assert words in str(refusal.value)


def test_an_empty_file_is_a_warning(load):
    with pytest.warns(TiltmapWarning, match="sets nothing"):
        assert load("") == make_job(None, None, {})


def test_times_and_sizes_may_be_written_as_batch_systems_write_them(load):
    assert load(SLURM + "walltime = 02:30:00").computing.cluster.walltime == "02:30:00"
    assert load(SLURM + "walltime = '2-1:00:00'").computing.cluster.walltime == "49:00:00"
    sizes = [
        load(f"[cluster]\nmemory = '{size}'").computing.cluster.memory for size in ("2G", "2 gb")
    ]
    assert sizes == [2 * 2**30, 2 * 10**9]
