import tomllib
from pathlib import Path

from typer.testing import CliRunner

from rotable.cli import app


def test_version_is_that_of_the_project():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    assert CliRunner().invoke(app, ["--version"]).output == f"rotable {project['project']['version']}\n"
