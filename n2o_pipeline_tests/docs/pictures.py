"""Takes the manual's pictures afresh from the sample plants. It needs Chromium, LibreOffice and pdftoppm.

Name some of `GROUPS` to take only those.
"""

import io
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import sync_playwright

from n2o_pipeline_tests.support.commands import N2O_COMMAND, ROOT
from n2o_pipeline_tests.support.processes import dagster_ui, eventually, free_port, running

IMAGES = ROOT / "docs/images"
PLANT = "demo-am0034"
NEW_RULE = "  - {id: XA-permit, jurisdiction: XA, from: 2013-01-01, kg_per_t: 4.0}\n"
DRAWING_MS = 2000
DAGSTER_DRAWING_MS = 20_000
GAP_PX = 16


def n2o(folder, *arguments):
    subprocess.run([N2O_COMMAND, *arguments], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def save(name, image):
    """A small palette makes the file a third of the size."""
    image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


def side_by_side(images):
    width = sum(image.width for image in images) + GAP_PX * (len(images) - 1)
    whole = Image.new("RGB", (width, max(image.height for image in images)), "lightgrey")
    left = 0
    for image in images:
        whole.paste(image, (left, 0))
        left += image.width + GAP_PX
    return whole


def shot(page, address=None, width=1000, height=640, wait_ms=DRAWING_MS):
    if address:
        page.set_viewport_size({"width": width, "height": height})
        page.goto(address)
    page.wait_for_timeout(wait_ms)
    return Image.open(io.BytesIO(page.screenshot()))


def add_rule(folder):
    path = folder / "inputs/regulations.yaml"
    if NEW_RULE not in path.read_text():
        path.write_text(path.read_text() + NEW_RULE)


@contextmanager
def plant_page(folder):
    port = free_port()
    log = folder / f"view-{port}.log"
    with running(log, "view", "--home", folder / ".n2o", "--port", port):
        eventually(lambda: "Open" in log.read_text())
        yield f"http://127.0.0.1:{port}/plants/{PLANT}"


def of_submission(_page, folder):
    n2o(folder, "submission", "demo-project", "--from", "2012-05-01", "--to", "2015-04-30", "--out", ".")
    subprocess.run(["soffice", "--headless", "--convert-to", "pdf", "monitoring_report.docx"], cwd=folder, check=True)
    subprocess.run(["pdftoppm", "-r", "70", "-png", "monitoring_report.pdf", "page"], cwd=folder, check=True)
    text = subprocess.check_output(["pdftotext", "monitoring_report.pdf", "-"], cwd=folder, text=True)
    of_equations = next(
        number for number, words in enumerate(text.split("\f")) if "EF_BL =" in words or "Eq. 2" in words
    )
    pages = sorted(folder.glob("page-*.png"))
    save("submission", side_by_side([Image.open(pages[0]), Image.open(pages[of_equations])]))


def of_dagster(page, folder):
    with dagster_ui(folder / ".n2o") as ui:
        lineage = f"{ui.address}/locations/n2o_pipeline.definitions/asset-groups/demo_am0034/lineage"
        page.goto(lineage)
        page.get_by_role("button", name="Hide navigation").click()
        page.get_by_text("monitoring_report").first.wait_for()
        save("lineage", shot(page, lineage, 1700, 790, DAGSTER_DRAWING_MS))
        save("automation", shot(page, f"{ui.address}/automation", 1100, 760, DAGSTER_DRAWING_MS))
        add_rule(folder)
        eventually(lambda: ui.unsynced(PLANT))
        shot(page, lineage, 1700, 790, DAGSTER_DRAWING_MS)
        page.get_by_role("button", name="Materialize all").locator("xpath=following::button[1]").click()
        save("backfill", shot(page))
        page.goto("about:blank")


def of_pages(page, folder):
    n2o(folder, "summary", "demo-acm0019", "--month", "2025-06", "--out", "june.html")
    n2o(folder, "report", "demo-eu-ets", "--out", "ets")
    n2o(folder, "report", PLANT, "--out", "credits")
    summary = (folder / "june.html").as_uri()
    save("summary", shot(page, summary, height=855))
    save("emissions", shot(page, (folder / "ets/report.html").as_uri(), 1100, 760))
    save("report", shot(page, (folder / "credits/report.html").as_uri()))
    with plant_page(folder) as plant:
        hour = f"{plant}/hours/2012-06-15T10:00"
        save("year", shot(page, f"{plant}/years/2012"))
        save("hour", shot(page, hour, height=720))
        save("review", shot(page, f"{plant.replace(PLANT, 'demo-acm0019')}/review", height=540))
        page.goto(f"{plant}/figures")
        figure = page.locator("a[href*='EF_n']").first.evaluate("link => link.href")
        save("figure", shot(page, figure, height=450))
        save("overview", side_by_side([shot(page, address, 860, 496) for address in (summary, hour)]))


def of_comparison(page, folder):
    add_rule(folder)
    n2o(folder, "run", "inputs")
    with plant_page(folder) as plant:
        save("compare", shot(page, f"{plant}/compare?version=2&with=1", height=620))


# The last two add a regulation, which the others must not show.
GROUPS = {"pages": of_pages, "submission": of_submission, "dagster": of_dagster, "comparison": of_comparison}

if __name__ == "__main__":
    with TemporaryDirectory() as temporary, sync_playwright() as playwright:
        work = Path(temporary)
        n2o(work, "init", "--samples", "inputs")
        n2o(work, "run", "inputs")
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"),
            args=["--disable-background-networking", "--disable-component-update"],
        )
        tab = browser.new_page()
        tab.set_default_timeout(120_000)
        # Nothing may leave this machine.
        tab.route(lambda url: not url.startswith(("http://127.0.0.1", "file:")), lambda route: route.abort())
        for group, take in GROUPS.items():
            if group in sys.argv[1:] or not sys.argv[1:]:
                take(tab, work)
