"""The manual is run, and its links and tables are checked against the product."""

import json
import re
import runpy
import shlex
import tomllib
from contextlib import ExitStack

import pytest

from gaugecell.records.messages import Command, Reply
from gaugecell.triggers.plc.registers import ERROR_NUMBERS
from support import commands_in_process
from support.cell import background, gaugecell, on_free_ports
from support.needs import ROOT
from support.waiting import until

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/*.md")])


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_toml_is_toml(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    for block in blocks(page, "toml"):
        assert tomllib.loads(block)


def test_the_reference_is_that_of_the_models():
    generator = runpy.run_path(str(ROOT / "docs/reference.py"))
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"](), "run: make docs"


def test_every_error_code_is_explained_with_its_plc_number():
    source = "".join(
        file.read_text(encoding="utf-8") for file in ROOT.glob("d*/gaugecell*/**/*.py")
    )
    made = r"""(?:(?:Measurement|Refusal|Device)Error|_error)\(\s*"([a-z-]+)",|code="([a-z-]+)\""""
    codes = {first or second for first, second in re.findall(made, source)} - {"ok"}
    rows = re.findall(r"(?m)^\| (`.*?) \|(.*?)\|", (ROOT / "docs/errors.md").read_text("utf-8"))
    assert len(codes) > 40
    assert not codes - {code for row in rows for code in re.findall("`(.*?)`", " ".join(row))}
    numbered = {
        code: int(number)
        for codes, numbers in rows
        for code, number in zip(
            re.findall("`(.*?)`", codes), re.findall(r"\d+", numbers), strict=False
        )
    }
    assert numbered == ERROR_NUMBERS


def test_the_readme_and_the_mqtt_page_show_what_works(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(blocks("README.md", "python")[0], {})
    assert capsys.readouterr().out == "0.005825\n"
    assert commands_in_process.gaugecell(*shlex.split(blocks("README.md", "sh")[1])[1:]).status == 0
    assert json.loads(blocks("README.md", "json")[0])["verdict"] == "fail"
    command, reply = blocks("docs/mqtt.md", "json")
    assert Command.model_validate_json(command).id == Reply.model_validate_json(reply).id


async def test_the_tutorial_as_it_is_written(tmp_path):
    config, statuses = tmp_path / "gaugecell.toml", []
    with ExitStack() as running:
        for line in "".join(blocks("docs/tutorial.md", "console")).splitlines():
            _, _, command, *arguments = shlex.split(line)
            if command in ("simulate", "run"):
                running.enter_context(background(command, log=tmp_path / f"{command}.log"))
                ready = {"simulate": "Simulating", "run": "following"}[command]
                await until(lambda ready=ready: ready in (tmp_path / "simulate.log").read_text())
                continue
            statuses.append(gaugecell(command, *arguments, cwd=tmp_path).returncode)
            if command == "init":
                added = blocks("docs/tutorial.md", "toml")[0] + "[simulation]\nspeed = 10\n"
                config.write_text(on_free_ports(config.read_text()) + added)
    assert statuses == [0, 0, 0, 1, 0, 0, 0]
    assert (tmp_path / "B-2.pdf").read_bytes().startswith(b"%PDF")
