"""The manual's examples run, its links lead somewhere, and its generated pages are current.

docs/contributing.md says how each kind of fenced block is treated.
"""

import calendar
import json
import re
import shlex
import shutil
from pathlib import Path

import jsonschema
import pytest

import lppgrid
from lppgrid.cli import main
from lppgrid.readers.yaml_text import parse_yaml, read_yaml
from lppgrid.runtime import plugins
from lppgrid.schemes import SCHEMES
from lppgrid.study.resolved import ResolvedStudy
from tests.studies import PIPELINES, small
from tools import reference, validation
from tools.pages import DOCS, FENCE, anchor, blocks

# For speed, a study in an example has this many scenarios, and these have smaller grids.
SCENARIOS = 40
GRIDS = {
    "design-grid": {
        "theta": [0.2, 0.6, 1],
        "pi": [0.2, 0.5],
        "hurdle": [0.06],
        "pool_size": [10, 100],
    },
    "competition": {"when_underfunded": [0, 1]},
    "db-plan": {"pi": [0, 0.3, 0.6], "real_estate": [0, 0.4]},
}
THIRD_PARTY_DATA = {"sp500_daily_rv_mfgarch.csv", "USA_2021.Mx_1x1.txt"}

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]
# Their `text` blocks quote real output, so their studies keep all their scenarios.
QUOTING = [DOCS.parent / "README.md", DOCS / "tutorial.md"]

pytestmark = pytest.mark.filterwarnings("ignore::lppgrid.ResultWarning")


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return FENCE.sub("", read(page))


def each(paths):
    def name(path):
        inside = path.relative_to(DOCS) if path.is_relative_to(DOCS) else Path(path.name)
        return inside.with_suffix("").as_posix()

    return pytest.mark.parametrize("path", paths, ids=name)


@pytest.fixture(autouse=True)
def no_plugins(monkeypatch):
    """A page starts with no rule or market of a user's own, and leaves none behind."""
    monkeypatch.setattr(plugins, "_REGISTERED", {"rule": {}, "market": {}})


def shrink_studies(monkeypatch, keep_scenarios=False):
    usual = ResolvedStudy.__init__

    def capped(self, data, *rest):
        smaller = GRIDS.get(data.get("name"), {})
        grid = {key: smaller.get(key, values) for key, values in data.get("grid", {}).items()}
        changes = {"grid": grid}
        if not keep_scenarios:
            changes["scenarios"] = min(data.get("scenarios", 1000), SCENARIOS)
        usual(self, {**data, **changes}, *rest)

    monkeypatch.setattr(ResolvedStudy, "__init__", capped)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Where a reader works: it holds only the shipped studies."""
    shutil.copytree(PIPELINES, tmp_path / "pipelines")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.syspath_prepend(tmp_path)


@pytest.fixture(scope="module")
def schema():
    found = json.loads(read(DOCS / "study.schema.json"))
    jsonschema.Draft202012Validator.check_schema(found)
    return jsonschema.Draft202012Validator(found)


def run_commands(code, shared):
    for line in code.splitlines():
        program, *words = shlex.split(line, comments=True)
        assert program == "lppgrid", f"only a `text` block may hold {line}"
        for name in THIRD_PARTY_DATA.intersection(words):
            shutil.copy(shared(f"data/{name}"), name)
        with pytest.raises(SystemExit) as exit:
            main(words)
        assert exit.value.code == 0, line


def load_fragment(sections):
    """Settings are checked before files are read, so a file of the reader's own may be missing."""
    base = small()
    if sections.keys() & SCHEMES.keys():
        del base["pool"]
    try:
        lppgrid.load(base | sections)
    except lppgrid.InputError as error:
        if "there is no file" not in str(error):
            raise


def missing_lines(quoted, output):
    """Those that the output lacks. Spacing is free, and `...` stands for any text."""
    printed = [" ".join(line.split()) for line in output.splitlines()]
    for line in quoted.splitlines():
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("...")))
        if not any(re.fullmatch(pattern, each) for each in printed):
            yield line


@each([page for page in PAGES if any(kind != "text" for kind, _, _ in blocks(page))])
def test_examples_run(path, folder, monkeypatch, capsys, schema, shared):
    shrink_studies(monkeypatch, keep_scenarios=path in QUOTING)
    names, output = {}, None
    for kind, title, code in blocks(path):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif kind == "sh":
            run_commands(code, shared)
            output = "\n".join(capsys.readouterr())
        elif kind == "python":
            exec(compile(code, path.name, "exec"), names)
        elif kind == "yaml":
            sections = parse_yaml(code, path.name).data
            schema.validate(as_json(sections))
            load_fragment(sections)
        elif path in QUOTING and output is not None:
            assert not list(missing_lines(code, output)), output
            output = None


def test_a_changed_figure_is_not_taken_for_the_quoted_one():
    assert not list(missing_lines("mbar 0.25 (...)\n...", "mbar   0.25 (age65)"))
    assert list(missing_lines("mbar 0.25 (...)", "mbar   0.251 (age65)"))


def test_the_tutorials_bold_figures_round_those_in_its_output():
    checked = 0
    for section in read(DOCS / "tutorial.md").split("\n## "):
        output = " ".join(code for kind, _, code in FENCE.findall(section) if kind == "text")
        numbers = [
            float(number) / (100 if percent else 1)
            for number, percent in re.findall(r"(?<!± )\b(\d+\.\d+)(%?)", output)
        ]
        for figure, percent in re.findall(r"\*\*([\d.]+)(%?)\*\*", section):
            places, scale = len(figure.partition(".")[2]), 100 if percent else 1
            assert figure in {f"{scale * number:.{places}f}" for number in numbers}
            checked += 1
    assert checked


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_the_notebook_runs_and_draws(folder, monkeypatch):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    shrink_studies(monkeypatch)
    pyplot.close("all")
    names, charts = {}, 0
    for cell in json.loads(read(DOCS / "explore.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            exec(compile("".join(cell["source"]), cell["id"], "exec"), names)
            charts += len(pyplot.get_fignums())
            pyplot.close("all")
    assert charts == 4
    assert names["cube"].benefit.chunks, "the paths should have stayed on disk"


@each(PAGES)
def test_no_example_escapes_the_tests(path):
    assert all(title or kind in ("sh", "python", "yaml", "text") for kind, title, _ in blocks(path))
    assert "```" not in prose(path) and "\n\n    " not in prose(path)


@each(PAGES)
def test_links_resolve(path):
    for link in re.findall(r"\]\((?!https?:)(.+?)\)", prose(path)):
        file, _, place = link.partition("#")
        target = path.parent / file if file else path
        assert target.exists(), link
        if place:
            assert place in map(anchor, re.findall(r"^#+ (.+)", prose(target), re.MULTILINE)), link


def test_generated_pages_are_current():
    stale = [page for page, text in reference.pages().items() if read(DOCS / page) != text]
    assert not stale, "run `make pages`"


def test_the_validation_tables_are_current():
    for page, text in validation.pages(with_table_2=False).items():
        assert read(DOCS / page) == text, "run `make pages`"


def test_the_bibliography_has_every_work_cited():
    listed = re.findall(r"^- (.+?)\((\d{4})\)", read(DOCS / "bibliography.md"), re.MULTILINE)
    sources = [*PAGES, *PIPELINES.glob("*.yaml"), *Path(lppgrid.__file__).parent.rglob("*.py")]
    # Such as "Lee and Carter (1992)", "(Sabin 2010)" and "Plat (2009)".
    citation = re.compile(r"\b([A-Z][a-zéò]+)(?: et al\.|'s)?\s+(?:\((\d{4})[),]|(\d{4})\))")
    unlisted = {
        (path.name, author, first or second)
        for path in sources
        for author, first, second in citation.findall(read(path))
        if author not in calendar.month_name
        and not any(author in authors and year in (first, second) for authors, year in listed)
    }
    assert not unlisted


def test_the_python_page_names_the_public_api():
    named = re.findall(r"^\| `(\w+)", read(DOCS / "python.md"), re.MULTILINE)
    assert sorted(named) == sorted(lppgrid.__all__)


@pytest.mark.parametrize(("module", "page"), [("measures", "measures"), ("tontine", "tontines")])
def test_every_name_in_a_public_module_is_on_its_page(module, page):
    named = re.findall(r"`(\w+)[`(]", prose(DOCS / f"{page}.md"))
    assert set(getattr(lppgrid, module).__all__) <= set(named)


def as_json(data):
    """As an editor sees it, with text for keys."""
    return json.loads(json.dumps(data))


@each(sorted(PIPELINES.glob("*.yaml")))
def test_the_schema_takes_a_shipped_study_but_no_misspelt_key(path, schema):
    study = as_json(read_yaml(path).data)
    schema.validate(study)
    assert not schema.is_valid(study | {"scenarioes": 10})
    for section in study.keys() & {"market", "mortality", "investment", *SCHEMES}:
        key, value = next(iter(study[section].items()))
        assert not schema.is_valid(study | {section: study[section] | {f"{key}x": value}}), section


@pytest.mark.parametrize("place", ["pool", "grid"])
def test_the_schema_takes_a_section_for_a_rule_only_beside_a_rule_of_ones_own(place, schema):
    def study(rule):
        found = small({"buffer": {"speed": 0.25}}, grid={})
        found[place]["rule"] = rule if place == "pool" else ["immediate", rule]
        return found

    schema.validate(study("buffer"))
    assert not schema.is_valid(study("gradual"))
    assert not schema.is_valid(small({"limit": {"max_cut": "5%"}}))
    assert not schema.is_valid(small({"rule": "buffer", "hurdel": "4%"}))
