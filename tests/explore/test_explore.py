import http.client
import json
import os
import shutil
import sys
import threading
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from surrogate.explore.states import Explorer, PageState, bundled_turbines
from surrogate.io.stored.model_file import save_model

NAME = "<img src=x onerror=alert(1)>"
STUDY = """
title = "</title><script>alert(2)</script>"
uncertainty.samples = 64
[model]
name = "model.json"
[design]
class = "IIB"
[site]
file = "climate.json"
[farm]
layout = "{layout}"
thrust = "nrel5mw"
rotor_diameter = 126
[variants.strong]
design.class = "IA"
"""
LAYOUT = "name,x,y\nA,0,0\n{name},{x},{y}\n__proto__,0,700\n"
STUDIES = Path(__file__).resolve().parents[2] / "studies"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, product_model):
    folder = tmp_path_factory.mktemp("farm")
    save_model(product_model, folder / "model.json")
    shutil.copy(STUDIES / "site_a/climate.json", folder)
    (folder / "layout.csv").write_text(LAYOUT.format(name=NAME, x=400, y=0))
    (folder / "study.toml").write_text(STUDY.format(layout="layout.csv"))
    return folder


@pytest.fixture(scope="module")
def address(folder):
    pytest.importorskip("flask")
    from surrogate.explore.server import PageServer

    server = PageServer(Explorer(folder, folder / "out"))
    thread = threading.Thread(target=server.serve)
    thread.start()
    yield server.address
    server.stop()
    thread.join()


def ask(address, question, body=None, headers=None):
    """Return the status and the text. A question that starts with / goes without the token."""
    place = urlsplit(address)
    connection = http.client.HTTPConnection(place.hostname, place.port, timeout=60)
    path = question if question.startswith("/") else place.path + question
    headers = {"Content-Type": "application/json"} | (headers or {})
    text = None if body is None else json.dumps(body)
    connection.request("GET" if body is None else "POST", path, text, headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


@pytest.fixture
def page(address):
    if (chromium := shutil.which("chromium")) is None:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda one: one.url.startswith(address) or faults.append(one.url))
        page.on("console", lambda line: "422" in line.text or faults.append(line.text))
        page.goto(address)
        yield page
        browser.close()
    assert faults == []


def test_a_drag_in_a_browser_gives_the_figures_of_a_study(page, folder, cli):
    def settled():
        page.wait_for_selector("body:not(.busy) #change:not(.stale) p")
        return [page.inner_text(f"#{key}") for key in ("verdict", "index", "energy")]

    def centre(at):
        box = page.locator(".turbine .mark").nth(at).bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def drag(start, end):
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=4)

    first, (west, north), (east, _) = settled(), centre(0), centre(1)
    drag((east, north), (east + (east - west) / 2, north - (east - west) / 4))
    # The figures follow before the turbine is let go.
    page.locator("#energy").filter(has_not_text=first[2]).wait_for()
    page.mouse.up()
    page.keyboard.press("Shift+ArrowUp")
    page.select_option("#design_class", "IIA")
    shown = settled()
    x, y = (int(page.input_value(f"#{key}")) for key in ("east", "north"))
    assert (x, y) == pytest.approx((600, 200), abs=3)
    assert page.inner_text("#chosen") == NAME and "IIA (was IIB)" in page.inner_text("#change")

    (folder / "moved.csv").write_text(LAYOUT.format(name=NAME, x=x, y=y))
    (folder / "moved.toml").write_text(STUDY.format(layout="moved.csv").replace("IIB", "IIA"))
    assert cli("study", folder / "moved.toml", "--out", folder / "direct").status == 0
    results = json.loads((folder / "direct/results.json").read_text())
    index, energy = results["limiting"]["load_index"], results["energy"]["net"]
    assert shown == [results["verdict"].capitalize(), f"{index:.3f}", f"{energy:,.0f}"]
    indices = {name: [] for name in results["position_verdicts"]}
    for row in results["fatigue"]:
        indices[row["position"]].append(f"{row['load_index']:.3f}")
    assert page.locator(".turbine .value").all_text_contents() == [*map(max, indices.values())]
    assert [text[-5:] for text in page.locator("#loads button").all_text_contents()] == indices[
        NAME
    ]

    page.fill("#name", "mine")
    page.keyboard.press("Enter")
    page.get_by_text("Saved as").wait_for()
    table = cli(
        "compare", folder / "moved.toml", folder / "out/mine", "--out", folder / "both"
    ).table
    assert table[["load_index", "energy"]].iloc[-1].tolist() == pytest.approx([index, energy])

    drag(centre(1), (west + (east - west) / 8, north))
    page.mouse.up()
    assert settled() == shown and "would touch" in page.inner_text("#message")
    page.click("#keep")
    for _ in range(3):
        page.keyboard.press("Control+z")
    assert settled() == first and "IIB (was IIA)" in page.inner_text("#change")


def test_only_its_own_page_is_answered(address, folder):
    port = urlsplit(address).port
    assert urlsplit(address).hostname == "127.0.0.1"
    assert [ask(address, "")[0], ask(address, "state", {})[0]] == [200, 200]
    refused = [
        ask(address, "/"),
        ask(address, "/save", {"name": "refused"}),
        ask(address, "/other/save", {"name": "refused"}),
        ask(address, "", headers={"Host": f"example.test:{port}"}),
        ask(address, "save", {"name": "refused"}, {"Origin": "http://example.test"}),
    ]
    assert {status for status, _ in refused} == {403}
    assert not any(urlsplit(address).path in text for _, text in refused)
    assert ask(address, "save", {"name": "refused"}, {"Content-Type": "text/plain"})[0] == 415
    assert ask(address, "..%2Fserver.py")[0] == 404
    assert not (folder / "out/refused").exists()


def test_a_saved_study_stays_in_the_output_folder_and_replaces_none(address, folder):
    files = [
        Path(json.loads(ask(address, "save", {"name": name})[1])["file"])
        for name in ("../up", "../up", str(folder), "..")
    ]
    assert len(set(files)) == 4 and {file.parents[1] for file in files} == {folder / "out"}


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"turbine": "model.json"}, "No turbine is named"),
        ({"site": {"file": "other.json"}}, "unknown key"),
        ({"variant": "weak"}, "no variant 'weak'"),
        ({"hub_height": 40}, "would reach the ground"),
        ({"places": {"B": [0, 0]}}, "no turbine 'B'"),
        ({"places": {"A": [float("nan"), 0]}}, "finite"),
    ],
)
def test_a_state_that_cannot_be_is_named(address, state, cause):
    status, text = ask(address, "state", {"state": state})
    assert (status, cause in text) == (422, True), text


def test_every_control_is_a_key_of_the_saved_study(folder, tmp_path):
    explorer, turbine = Explorer(folder, tmp_path), "iea10mw"
    numbers = {"hub_height": 130, "turbulence_factor": 0.9, "shear": 0.2, "life": 25}
    state = PageState(variant="strong", turbine=turbine, places={"A": (-90, 10)}, **numbers)
    shown, saved = explorer.result(state), Explorer(explorer.save(state, "all")).study
    assert saved.headline == shown.headline
    assert saved.to_frame()["life"].tolist() == pytest.approx(
        shown.to_frame()["life"].tolist(), 1e-4
    )
    at, basis = saved.positions["A"].position, saved.basis
    assert (basis.model.name, basis.design.name, basis.life) == (turbine, "IA", 25)
    assert (at.climate.height, at.climate.shear.max(), at.farm.layout.x[0]) == (130, 0.2, -90)
    assert at.farm.layout.rotor_diameter[0] == bundled_turbines()[turbine].rotor_diameter
    assert not basis.is_stand_in


def test_what_it_needs_is_named(cli, address, folder, monkeypatch):
    assert "which has no verdict" in cli("explore", "upscaling").err
    taken = cli("explore", folder, "--no-browser", "--port", urlsplit(address).port)
    assert (taken.status, "Leave out --port" in taken.err) == (2, True)
    monkeypatch.setitem(sys.modules, "flask", None)
    assert 'pip install ".[explore]"' in cli("explore", folder).err
