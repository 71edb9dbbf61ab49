"""An analysis in a real JupyterLab, which this file starts on localhost and Chromium drives."""

import json
import os
import subprocess
import sys
import time

import gymnasium as gym
import nbformat
import pytest
from miuct.agents import UCT
from pages import chromium
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.slow
PATIENCE = 120_000  # ms
LIGHT, DARK = "rgb(244, 245, 247)", "rgb(18, 21, 27)"  # of the page
SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension:tracker": {"autoStartDefaultKernel": False},
}


@pytest.fixture
def lab(tmp_path):
    """The address of a server that keeps all its files in the test's folder."""
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    variables = os.environ | dict.fromkeys(folders, str(tmp_path / "jupyter"))
    (tmp_path / "settings").mkdir()
    (tmp_path / "settings/overrides.json").write_text(json.dumps(SETTINGS))
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        "--LabApp.extension_manager=readonly",
        f"--LabApp.app_settings_dir={tmp_path / 'settings'}",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=variables) as server:
        try:
            while not list(tmp_path.glob("jupyter/jpserver-*-open.html")):  # it is written last
                assert server.poll() is None
                time.sleep(0.1)
            facts = json.loads(next(tmp_path.glob("jupyter/jpserver-*.json")).read_text())
            yield f"{facts['url']}lab/tree/lake.ipynb?token={facts['token']}"
        finally:
            server.terminate()


def test_a_notebook_shows_a_table_until_it_is_trusted_and_then_the_page_in_its_theme(lab, tmp_path):
    env = gym.make("FrozenLake-v1")
    analysis = UCT(200, seed=0, game=env).analyse(env.reset(seed=0)[0], depth=3)
    output = nbformat.v4.new_output("display_data", {"text/html": analysis._repr_html_()})
    cell = nbformat.v4.new_code_cell("analysis", outputs=[output])
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "lake.ipynb")
    with sync_playwright() as playwright:
        page = chromium(playwright).new_page(color_scheme="null")
        page.set_default_timeout(PATIENCE)

        def command(name, **arguments):
            run = "([name, given]) => void jupyterapp.commands.execute(name, given)"
            page.evaluate(run, [name, arguments])

        page.goto(lab)
        page.get_by_role("button", name="No Kernel").and_(page.locator(".jp-Dialog *")).click()
        table = page.locator(".jp-OutputArea table")
        names = [move.vertex for move in analysis.moves]
        expect(table.locator("td:first-child")).to_have_text(names, timeout=PATIENCE)
        expect(table).to_be_visible()
        expect(page.locator(".jp-OutputArea img")).to_have_js_property("naturalWidth", 256)
        expect(page.locator(".jp-OutputArea iframe")).to_have_count(0)
        assert "miuct-search" not in page.locator(".jp-OutputArea").inner_text()

        command("notebook:trust")
        page.locator(".jp-Dialog .jp-mod-accept").click()
        frame = page.frame_locator(".jp-OutputArea iframe")
        frame.locator(".move", has_text="left").click()
        frame.locator(".outcome", has_text="row 1").click()
        expect(frame.locator("pre")).to_contain_text("observation: 4")
        expect(table).to_be_hidden()
        expect(frame.locator("body")).to_have_css("background-color", LIGHT)
        command("apputils:change-theme", theme="JupyterLab Dark")
        expect(frame.locator("body")).to_have_css("background-color", DARK, timeout=PATIENCE)
