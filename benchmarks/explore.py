"""How long the page of `surrogate explore` takes to follow a drag, in a farm of 20 turbines."""

import shutil
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from surrogate.explore.server import PageServer, make_app
from surrogate.explore.states import Explorer, PageState
from surrogate.study.runner import named_studies

STEPS, DRAGGED = 30, "T8"
X, Y = (np.mgrid[:5, :4].reshape(2, -1) * [[5], [7]] * 126.0).tolist()
# From each move of the pointer until its figures are drawn.
STOPWATCH = """() => {
  window.waits = [];
  let start;
  addEventListener("pointermove", () => { start = performance.now(); }, true);
  new MutationObserver(() => requestAnimationFrame(() => waits.push(performance.now() - start)))
    .observe(document.getElementById("rose"), { childList: true });
}"""


def explorer_in(folder, design_class):
    rows = "".join(f"T{at},{x},{y}\n" for at, (x, y) in enumerate(zip(X, Y, strict=True), 1))
    (folder / "layout.csv").write_text(f"name,x,y\n{rows}")
    shutil.copy(named_studies()["site_a"].with_name("climate.json"), folder)
    (folder / "study.toml").write_text(
        f'model.name = "nrel5mw"\ndesign.class = "{design_class}"\nsite.file = "climate.json"\n'
        'farm.layout = "layout.csv"\n'
    )
    return Explorer(folder, folder / "out")


def processor_time(call, *arguments, **options):
    start = time.process_time()
    call(*arguments, **options)
    return 1000 * (time.process_time() - start)


def answers(explorer):
    """Return the server's time for each step of a drag [ms]."""
    client, times = make_app(explorer, "token").test_client(), []

    def ask(place):
        body = {"state": {"places": {DRAGGED: place}}, "position": DRAGGED}
        assert client.post("/token/state", json=body, headers={"Host": "localhost:80"}).json["rose"]

    for step in range(STEPS + 1):
        times.append(processor_time(ask, [X[7] + 7 * step, Y[7] - 9 * step]))
    return times[1:]


def in_browser(explorer, chromium):
    """Return the wait for each step of a real drag [ms]."""
    from playwright.sync_api import sync_playwright

    explorer.result(PageState())
    server = PageServer(explorer)
    threading.Thread(target=server.serve, daemon=True).start()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto(server.address)
        page.locator(f"[data-name={DRAGGED}] .mark").click()
        page.wait_for_selector("body:not(.busy) #change:not(.stale) p")
        box = page.locator(f"[data-name={DRAGGED}] .mark").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.down()
        page.evaluate(STOPWATCH)
        for step in range(STEPS):
            page.mouse.move(x + 4 + step / 2, y + 4 + step)
            while page.evaluate("waits.length") <= step:
                time.sleep(0.1)
        waits = page.evaluate("waits")
    server.stop()
    return waits


def spread(times):
    return f"{np.median(times):.0f} ms, nine in ten within {np.quantile(times, 0.9):.0f} ms"


def main():
    for design_class in ("IIB", "IA"):
        with tempfile.TemporaryDirectory() as name:
            explorer = explorer_in(Path(name), design_class)
            times = answers(explorer)
            anew = processor_time(explorer.result, PageState(turbulence_factor=1.02))
            print(f"20 turbines in class {design_class}, {explorer.study.verdict}")
            print(f"  A step of a drag, processor time: {spread(times)}")
            print(f"  Other turbulence: {anew:.0f} ms, or {anew / np.median(times):.1f} steps")
            if chromium := shutil.which("chromium"):
                print(f"  From the pointer to the page: {spread(in_browser(explorer, chromium))}")


if __name__ == "__main__":
    main()
