import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from estimators.results import Result, View
from macrofleet.charts.drawing import make_figure
from macrofleet.charts.layout import make_chart
from macrofleet.views.selection import lay_out, select
from tasks.store.tables import SCHEMAS, to_frame, to_table

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")

# Presses both buttons of a figure, catches the downloads, and measures the page at two widths.
PROBE = """<script>
const found = {errors: [], saved: []}, blobs = {}, makeUrl = URL.createObjectURL;
const publish = () => document.body.dataset.found = JSON.stringify(found);
window.onerror = window.alert = window.onunhandledrejection = (error) => { found.errors.push(`${error}`); publish(); };
URL.createObjectURL = (blob) => { const url = makeUrl(blob); blobs[url] = blob; return url; };
HTMLAnchorElement.prototype.click = function () {
  found.saved.push([this.download.split(".").pop(), blobs[this.href].type, blobs[this.href].size > 5000]);
  publish();
  if (found.saved.length == 2) clearInterval(keepAwake);
};
const keepAwake = setInterval(() => {}, 5);
for (const figure of document.querySelectorAll("figure")) figure.style.contentVisibility = "visible";
for (const details of document.querySelectorAll("details")) details.open = true;
for (const width of [1200, 360]) {
  document.body.style.width = `${width}px`;
  const panels = [...document.querySelectorAll(".panel")].map((panel) => panel.getBoundingClientRect().width);
  found[width] = {overflow: document.body.scrollWidth - width, narrowest: Math.min(...panels)};
}
for (const button of document.querySelector(".save").children) button.click();
</script>"""


@pytest.fixture(scope="module")
def page(awkward_run):
    return Path(awkward_run._stored.report_location).read_text()


def test_trouble_comes_first_and_every_view_follows(page, awkward_run):
    order = [
        page.index(text)
        for text in ("Did not converge (", "Skipped (", '<section id="findings"', "Traces of", "Versions")
    ]
    assert order == sorted(order)
    for view in awkward_run._stored.ending["views"]["{=A1}"]:
        assert html.escape(view["title"]) in page
    assert "Mean of countries" in page


def test_it_is_self_contained_and_text_stays_text(page, awkward_names):
    assert re.findall(r'(?:src|href)="(?!#)[^"]*"|@import|url\((?!#)', page) == []
    assert page.count("<script>") == 1
    assert html.escape(awkward_names[1]) in page


def test_a_long_table_gets_a_row_for_each_variable():
    result, names = Result(), list("abcd")
    result.add_point("prior", np.arange(4.0), variable=names)
    result.add_point("mode", np.arange(4.0) + 0.5, 0.25, variable=names)
    rows = to_frame(to_table("estimates", result.table().assign(country="USA", variant="full")))
    view = View("Parameters", "table", ["prior", "mode"])
    grid = lay_out(view, select(view, rows))
    assert (grid.header, grid.rows[1]) == (["USA", "prior", "mode"], ["b", "1", "1.50 (0.250)"])


def test_several_fits_of_a_long_table_go_down_the_side():
    result = Result()
    for quantity in ("prior", "mode"):
        result.add_point(quantity, np.arange(8.0).reshape(2, 4), country=["FRA", "ITA"], variable=list("abcd"))
    view = View("Parameters", "table", ["prior", "mode"])
    grid = lay_out(view, select(view, to_frame(to_table("estimates", result.table().assign(variant="full")))))
    assert (grid.header, grid.rows[5]) == (["country", "", "prior", "mode"], ["ITA", "b", "5", "5"])


def test_ratios_are_drawn_on_a_log_scale():
    result = Result()
    result.add_point("elasticity", np.array([0.5, 2.0, 8.0]), country=["FRA", "ITA", "ESP"])
    view = View("Elasticity", "ranking", ["elasticity"], ratio=True)
    rows = select(view, to_frame(to_table("estimates", result.table().assign(variant="full"))))
    figure = make_figure(make_chart(view, rows, to_frame(SCHEMAS["tests"].empty_table())))
    figure.draw_without_rendering()
    ticks = {label.get_text(): label.get_position()[0] for label in figure.axes[0].get_xticklabels()}
    assert list(ticks) == ["0.5", "1", "2", "5"]
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xdata(), [ticks["0.5"], ticks["2"], 3 * ticks["2"]])


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_in_a_browser_it_fits_a_phone_and_saves_figures(page, tmp_path):
    (tmp_path / "report.html").write_text(page.replace("</body>", PROBE + "</body>"))
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    command = [
        CHROMIUM,
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        *quiet,
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--virtual-time-budget=600000", "--dump-dom"]
    dom = subprocess.run(
        [*command, (tmp_path / "report.html").as_uri()], capture_output=True, text=True, timeout=180
    ).stdout
    found = json.loads(html.unescape(re.search(r'data-found="([^"]*)"', dom)[1]))
    assert found["errors"] == []
    assert found["saved"] == [["svg", "image/svg+xml", True], ["png", "image/png", True]]
    for width in ("1200", "360"):
        assert found[width]["overflow"] <= 0
        assert found[width]["narrowest"] >= 260
