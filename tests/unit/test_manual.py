"""Whatever the manual points at exists, and so does each page that the source points at."""

import re
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PACKAGES = ("foundation", "marketdata", "tariffs", "billing", "portal")
FOLDERS = (*PACKAGES, "benchmarks", "scripts", "static", "templates", "tests")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text())


def anchors(page):
    """As GitHub makes them."""
    return {re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in re.findall(r"(?m)^#+ (.+)", prose(page))}


def links(page):
    for link in re.findall(r"\]\((?!https://)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def quoted(page):
    """The roles' tables are left out, since admin addresses look like paths."""
    return re.findall(r"`([^`\n]+)`", prose(page).partition("## Page by page")[0])


def is_defined(dotted):
    """Looks at the files, because an old name would still import."""
    module, _, name = dotted.rpartition(".")
    path = ROOT / module.replace(".", "/")
    if (path / name).with_suffix(".py").exists() or (path / name / "__init__.py").exists():
        return True
    source = path / "__init__.py" if (path / "__init__.py").exists() else path.with_suffix(".py")
    return source.exists() and re.search(rf"(?m)^(def |class )?{name}\b", source.read_text())


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    assert [(to, at) for to, at in links(page) if not to.exists() or (at and at not in anchors(to))] == []


@each_page
def test_source_paths_exist(page):
    paths = [one.split()[0] for one in quoted(page) if re.match(rf"({'|'.join(FOLDERS)})/", one)]
    assert [path for path in paths if not any(ROOT.glob(path))] == []


@each_page
def test_python_names_exist(page):
    is_permission = re.compile(r"\w+\.(add|change)_").match
    names = [one for one in quoted(page) if re.fullmatch(rf"({'|'.join(PACKAGES)})(\.\w+)+", one)]
    assert [name for name in names if not is_permission(name) and not is_defined(name)] == []


def test_each_page_is_in_the_index_of_its_part():
    listed = {to for index in PAGES if index.name == "README.md" for to, _ in links(index)}
    assert set(PAGES) - listed == {ROOT / "README.md"}


def test_the_picture_has_each_ladder_in_its_order():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    ladders = {one["containers"][0]: one["layers"][::-1] for one in contracts if "containers" in one}
    picture = (ROOT / "docs/developers/architecture.md").read_text().split("```")[1]
    drawn = re.findall(r"(?m)^(\w+)\n((?:  .+\n)+)", picture)
    assert {package: re.findall(r"(?m)^  (\w+)", parts) for package, parts in drawn} == ladders


def test_pages_named_in_the_source_exist():
    files = [one for folder in FOLDERS for one in (ROOT / folder).rglob("*") if one.suffix in (".py", ".css", ".html")]
    named = {
        page
        for one in [*files, ROOT / "docker-compose.yml"]
        for page in re.findall(r"docs/[\w/-]+\.md", one.read_text())
    }
    assert named
    assert [page for page in named if not (ROOT / page).exists()] == []
