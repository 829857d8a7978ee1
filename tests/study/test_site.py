"""The site study from its file to its report."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from surrogate.io.stored.model_file import save_model
from surrogate.study.runner import run_study

NAME = "=1+1</script><img src=x onerror=alert(1)>"
STUDY = f"""
title = "<b>Mine</b>"
[model]
name = "model.json"
[design]
class = "IIB"
[site]
name = "{NAME}"
weibull_scale = 9.591222
weibull_shape = 2
sigma_mean = {{ slope = 0.1155, intercept = 0.8624 }}
sigma_std = {{ slope = 0, intercept = 0 }}
shear = 0.2
air_density = 1.225
[uncertainty]
samples = 256
"""


@pytest.fixture
def folder(tmp_path, product_model):
    save_model(product_model, tmp_path / "model.json")
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path


@pytest.fixture(scope="module")
def site_a(tmp_path_factory):
    """site_a's results from a new process that cannot solve a model, and the modules it loaded."""
    folder = tmp_path_factory.mktemp("site_a")
    code = (
        "import sys; from surrogate.surfaces.surface import Surface; del Surface.posterior\n"
        "from surrogate.cli.app import main\n"
        "try: main()\n"
        "finally: open('modules.txt', 'w').write(' '.join(sys.modules))"
    )
    command = [sys.executable, "-c", code, "study", "site_a", "--out", "."]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return folder


def first_page(found):
    return str(found.sections[0].blocks)


def in_browser(page, profile, *options):
    browser = shutil.which("chromium")
    if browser is None:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("Chromium is not on PATH")
    flags = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={profile}",
        "--enable-logging=stderr",
        "--virtual-time-budget=20000",
        "--dump-dom",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    done = subprocess.run(
        [browser, *flags, *options, page.as_uri()],
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    # Script errors and blocked requests both show on the console.
    assert [line for line in done.stderr.splitlines() if "CONSOLE" in line] == []
    assert 'data-drawn="true"' in done.stdout
    return re.sub(r"<script.*?</script>", "", done.stdout, flags=re.DOTALL)


def test_a_study_gives_the_known_index_and_the_same_files_twice(cli, folder):
    outcome = cli("study", folder, "--out", folder / "one")
    assert outcome.status == 0, outcome.err
    assert "Not suitable for class IIB" in outcome.out
    assert "The load index exceeds 1 for tower (1.100)." in outcome.out
    assert "gives no inflow angle; the loads take it as 0°" in outcome.err
    results = json.loads((folder / "one" / "results.json").read_text())
    assert results["limiting"]["load_index"] == pytest.approx(1.1, rel=1e-5)
    assert results["limiting"]["position"] == NAME
    assert pd.read_csv(folder / "one" / "tables" / "fatigue.csv")["position"][0] == f"'{NAME}"

    cli("study", folder / "study.toml", "--out", folder / "two")
    for name in ("results.json", "report.html"):
        assert (folder / "one" / name).read_bytes() == (folder / "two" / name).read_bytes()


def test_caveats_of_the_site_stand_in_the_answer(folder):
    (folder / "layout.csv").write_text("x,y\n0,0\n900,0\n")
    farm = '[farm]\nlayout = "layout.csv"\nrotor_diameter = 100\nwakes = false\n'
    (folder / "study.toml").write_text(STUDY + farm)
    found = run_study(folder).found
    assert "Wakes are switched off" in first_page(found)
    assert "wakes" in found.results["not_assessed"]


def test_a_failure_on_an_sn_curve_stands_in_the_answer_at_its_worst_position(folder):
    """Gravity limits life at the higher hub, while the tower suffers in the rough terrain."""
    layout = "name,x,y,hub_height,terrain_factor\nhigh,0,0,130,0.8\nrough,9000,0,90,0.9\n"
    (folder / "layout.csv").write_text(layout)
    tables = """
        [farm]
        layout = "layout.csv"
        rotor_diameter = 100
        [fatigue.sn_curves.tower]
        reference_range = 1000
        reference_cycles = 1e7
    """
    (folder / "study.toml").write_text(STUDY.replace("[site]", "[site]\nhub_height = 90") + tables)
    found = run_study(folder).found
    assert found.results["limiting"]["position"] == "high"
    assert "on its own S-N curve" in first_page(found)
    assert found.results["position_verdicts"]["rough"]["verdict"] != "suitable"


def test_names_stay_text_in_the_browser(cli, folder):
    cli("study", folder, "--out", folder)
    page = in_browser(folder / "report.html", folder / "profile")
    assert "<h1>&lt;b&gt;Mine&lt;/b&gt;</h1>" in page
    assert "<img" not in page


def test_the_clients_four_pages_print_the_same_from_any_window(cli, folder):
    if shutil.which("pdftotext") is None:
        pytest.skip("pdftotext is not on PATH")
    cli("study", folder, "--out", folder)
    printed = []
    for width in (500, 1500):
        pdf = folder / f"{width}.pdf"
        options = f"--window-size={width},900", f"--print-to-pdf={pdf}", "--no-pdf-header-footer"
        in_browser(folder / "report.html", folder / "profile", *options)
        printed.append(subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True))
    assert printed[0] == printed[1]
    pages = printed[0].split("\f")
    assert [re.search(r"Page (.*)", page)[1] for page in pages[:5]] == [
        *(f"{number} of 4" for number in (1, 2, 3, 4)),
        "5",
    ]
    assert pages[4].lstrip().startswith("Appendix")


def test_site_a_solves_and_compiles_nothing(site_a):
    modules = set((site_a / "modules.txt").read_text().split())
    assert "pandas" in modules
    assert {"numba", "sklearn", "statsmodels", "openturns"} & modules == set()


def test_site_a_draws_every_figure_with_units(site_a, tmp_path):
    page = in_browser(site_a / "report.html", tmp_path)
    assert page.count('js-plotly-plot"') == page.count("<figure") > 6
    assert re.search("<h2>(.*?)</h2>", page)[1] == "The answer"
    titles = re.findall(r'<text class="[xy]\d*title"[^>]*>(.*?)</text>', page)
    assert len(titles) > 30
    assert [title for title in titles if not re.search(r"\[.+\]", title)] == []


def test_site_a_starts_with_four_pages_for_a_client_and_heads_every_table(site_a):
    page = (site_a / "report.html").read_text("utf-8")
    client = page[: page.index("</section>", page.rindex('class="client"'))]
    assert client.count('class="client"') == 4
    for told in (
        "Date: 20",
        "Author:",
        "What to do next",
        "leaves out",
        "East [m]",
        "A mast measured",
    ):
        assert told in client
    # A phone shows a table's first three columns.
    assert re.search(r">Position</th><th>Verdict</th><th[^>]*>Load index<", client)
    assert "measured tail of turbulence does not judge" in client
    page = page[: page.rindex("</section>")]
    assert page.count("<table") == page.count("</h3><table") > 15


def test_site_a_adds_up_and_sampling_confirms_its_first_order(site_a):
    contributions = pd.read_csv(site_a / "tables" / "contributions.csv")
    added = contributions.loc[:, "wind_speed":"inflow_angle"].sum(axis=1)
    assert (1 + added).tolist() == pytest.approx(contributions["load_index"].tolist())
    budget = pd.read_csv(site_a / "tables" / "uncertainty.csv")
    assert budget["cov"].tolist() == pytest.approx(budget["cov_monte_carlo"].tolist(), rel=0.1)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("shear =", "sheer =", "unknown key 'site.sheer'. Did you mean 'shear'?"),
        ("[design]", "[desing]", "Did you mean 'design'?"),
        ('class = "IIB"', "", "'design.class' is missing"),
        ('"IIB"', '"IIX"', "'IIX' is not a design class"),
        ("1.225", "1225", "kg/m3"),
        ("1.225", "1,225", "line 14"),
        ("1.225", "nan", "site.air_density is nan"),
        ("1.225", "true", "site.air_density is True"),
        ("samples = 256", "turbulence = 10", "write 0.1 for 10 %"),
        ("samples = 256", "[fatigue]\nturbulence = 'weibul'", "Did you mean 'weibull'?"),
        ("samples = 256", "[fatigue]\nbin_width = 1e-9", "bin width"),
        ('"model.json"', '"nrel5mv"', "Did you mean 'nrel5mw'?"),
        ('"model.json"', '"model.json"\nloads = ["towr"]', "Did you mean 'tower'?"),
        ("title =", "format = 2\ntitle =", "format 2"),
        ("title =", "kind = 'sight'\ntitle =", "kind cannot be 'sight'"),
    ],
)
def test_a_mistake_is_named_and_earlier_results_stay(cli, folder, right, wrong, message):
    (folder / "study.toml").write_text(STUDY.replace(right, wrong))
    (folder / "results.json").write_text("earlier")
    outcome = cli("study", folder, "--out", folder)
    assert (outcome.status, outcome.out) == (2, "")
    assert "study.toml" in outcome.err
    assert message in outcome.err
    assert (folder / "results.json").read_text() == "earlier"


def test_a_model_with_other_names_and_inputs(cli, folder, product_model):
    runs = product_model.runs.rename(
        columns={"wind_speed": "U", "sigma": "SigmaU", "inflow_angle": "yaw"}
    )
    runs.to_csv(folder / "runs.csv", index=False)
    inputs = [word for name in ("SigmaU", "air_density", "yaw") for word in ("--input", name)]
    fit = ["--wind-speed", "U", *inputs, "--load", "tower:4", "--method", "quadratic"]
    assert cli("fit", folder / "runs.csv", *fit, "-o", folder / "model.json").status == 0
    assert "'SigmaU' has no value" in cli("study", folder, "--out", folder).err

    mapping = '[model.rename]\nSigmaU = "sigma"\n[model.constants]\nyaw = 0\n'
    (folder / "study.toml").write_text(STUDY + mapping)
    assert "does not take shear" in cli("study", folder, "--out", folder).err
    results = json.loads((folder / "results.json").read_text())
    assert results["limiting"]["load_index"] == pytest.approx(1.1, rel=1e-5)

    # Mild turbulence passes on loads, but nothing answers for a shear beyond the class's.
    mild = STUDY.replace("0.1155", "0.08").replace("shear = 0.2", "shear = 0.4")
    (folder / "study.toml").write_text(mild + mapping)
    headline = cli("study", folder, "--out", folder).out
    assert "Not confirmed" in headline
    assert "The check of shear fails" in (folder / "results.json").read_text()


def test_a_rerun_removes_its_own_old_tables_only(cli, folder):
    (folder / "tables").mkdir()
    for name in ("old", "mine"):
        (folder / "tables" / f"{name}.csv").write_text("a")
    (folder / "results.json").write_text('{"tables": ["old"]}')
    cli("study", folder, "--out", folder)
    assert not (folder / "tables" / "old.csv").exists()
    assert (folder / "tables" / "mine.csv").exists()


def test_the_starter_runs_and_is_never_overwritten(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    starter = tmp_path / "study.toml"
    starter.write_text(starter.read_text().replace("# loads =", "loads ="))
    assert cli("init", tmp_path).status == 2
    assert cli("study", starter, "--out", tmp_path).status == 0
    assert len(pd.read_csv(tmp_path / "tables" / "fatigue.csv")) == 2


def test_the_models_own_warnings_stand_beside_the_answer(folder, product_model):
    save_model(replace(product_model, notes=("The tower is doubtful.",)), folder / "model.json")
    found = run_study(folder).found
    assert "The tower is doubtful." in found.warnings
    assert "doubtful" in first_page(found)
