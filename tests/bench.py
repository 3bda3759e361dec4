"""`make bench [ONLY=report|check|large|workbench|simulation]`. docs/speed.md holds the current figures."""

import math
import random
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import xlsxwriter
from playwright.sync_api import sync_playwright

from ctverify.simulate.ct import integrate, waveforms
from ctverify.simulate.relay import BATCH, respond
from ctverify.simulate.study import STEPS
from references import random_case, solve_with_scipy
from schedules import random_schedule, write

EXAMPLE = Path(__file__).parents[1] / "inputs" / "example"
# Runs a command, and prints the most memory that any one process under it held, where the system tells.
MEASURE = """
import subprocess, sys
code = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode
try:
    import resource
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> (20 if sys.platform == "darwin" else 10))
except ImportError:
    print(0)
sys.exit(code > 1)
"""


def timed(*command):
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-S", "-c", MEASURE, *map(str, command)], capture_output=True, check=True)
    return time.perf_counter() - start, int(done.stdout)


def ctverify(*arguments):
    return timed(sys.executable, "-m", "ctverify", *arguments)


def without_study(*arguments):
    code = "import ctverify.verification as v; v.plan_studies = lambda outcome: []; import ctverify.__main__"
    return timed(sys.executable, "-c", code, *arguments)


def yardstick(folder, rows):
    """What users wait for today: LibreOffice printing a workbook with one calculation sheet and chart a core."""
    path = folder / "yardstick.xlsx"
    with xlsxwriter.Workbook(path) as book:
        for number, row in enumerate(rows):
            sheet = book.add_worksheet(f"C{number}")
            sheet.fit_to_pages(1, 1)
            sheet.set_column(0, 0, 28)
            inputs = {"Rct": row["Rct (ohm)"], "Length": row["Lead length (m)"], "Size": row["Lead size (mm2)"]}
            steps = {"Lead loop": "=2*B2*0.0216/B3", "Burden": "=B4+0.2", "E": "=20*(B1+15)", "ALF": "=B6/(B1+B5)"}
            for line, pair in enumerate((inputs | steps | {"Verdict": '=IF(B7>=20,"pass","fail")'} | row).items()):
                sheet.write_row(line, 0, pair)
            for point in range(1, 21):
                sheet.write_row(point - 1, 3, (point / 2, f"=$B$6/($B$1+D{point})"))
            chart = book.add_chart({"type": "scatter", "subtype": "smooth"})
            chart.add_series({"categories": [sheet.name, 0, 3, 19, 3], "values": [sheet.name, 0, 4, 19, 4]})
            sheet.insert_chart("A30", chart)
    office = ("soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless")
    timed(*office, "--terminate_after_init")
    return timed(*office, "--convert-to", "pdf", "--outdir", folder, path)[0]


def report(folder):
    rows = random_schedule(240)
    stick = yardstick(folder, rows)
    print(f"Yardstick, 240 cores: {stick:.1f} s")
    project = folder / "project"
    for name, length in (("Cold", 50), ("After one cell changes", 51), ("Nothing changed", None)):
        if length:
            rows[120]["Lead length (m)"] = length
            write(project / "schedule.xlsx", rows)
        seconds, _ = ctverify("report", project, "--out", folder / "out")
        print(f"{name}: {seconds:.2f} s, {seconds / stick:.3f} × the yardstick")
    print(f"The study adds to check: {ctverify('check', project)[0] - without_study('check', project)[0]:.1f} s")
    print(f"Cold, without the study: {without_study('report', project, '--out', folder / 'plain')[0]:.1f} s")


def check(folder):
    print(f"--help: {min(ctverify('--help')[0] for _ in range(3)):.2f} s")
    print(f"check, the example: {min(ctverify('check', EXAMPLE)[0] for _ in range(3)):.2f} s")
    for cores in (2400, 24000):
        path = write(folder / f"{cores}.xlsx", random_schedule(cores))
        for flags in ((), ("--json",)):
            print(
                "check {}, {} cores: {:.1f} s, {} MB".format(" ".join(flags), cores, *ctverify("check", path, *flags))
            )


def large(folder):
    path = write(folder / "large.xlsx", random_schedule(2400))
    print("report, 2400 cores: {:.0f} s, {} MB".format(*ctverify("report", path, "--out", folder / "large")))


def workbench(folder):
    """In Chromium, from the key or click to the page showing the result."""

    def seconds_for(act, shown):
        start = time.perf_counter()
        act()
        shown.wait_for()
        return time.perf_counter() - start

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for cores in (240, 24000):
            # A misspelt heading gives one proposal.
            rows = [{k.replace("length", "lenght"): v for k, v in row.items()} for row in random_schedule(cores)]
            command = [sys.executable, "-m", "ctverify", "open", write(folder / str(cores) / "s.xlsx", rows).parent]
            options = {"cwd": folder, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
            with subprocess.Popen([*command, "--no-browser"], **options) as server:
                try:
                    page, address = browser.new_page(), server.stdout.readline().strip()
                    page.set_default_timeout(600_000)
                    first = seconds_for(partial(page.goto, address), page.locator(".view .used").first)
                    page.get_by_role("grid").focus()
                    last_row = page.locator(f".view .used[data-row='{len(rows) + 1}']").first
                    jump = seconds_for(partial(page.keyboard.press, "Control+ArrowDown"), last_row)
                    answer = seconds_for(page.locator(".answer").first.click, page.get_by_text("No questions"))
                    print(
                        f"Workbench, {cores} cores: opens in {first:.1f} s, goes to the last row in {jump:.2f} s,",
                        end="",
                    )
                    print(f" follows an answer in {answer:.2f} s")
                finally:
                    server.kill()


def simulation(_):
    rng = random.Random(1)
    cycles, steps, sample = 5, STEPS, 40
    cases = [random_case(rng) for _ in range(10_000)]
    start = time.perf_counter()
    for first in range(0, len(cases), BATCH):
        for _cycle in integrate(cases[first : first + BATCH], cycles, steps):
            pass
    ours = time.perf_counter() - start
    waves = waveforms(cases[:sample], cycles, steps)
    exact = [solve_with_scipy(wave.case, wave.t_s, 1e-9) for wave in waves]

    def error(fluxes):
        return max(np.abs(flux - true).max() / np.abs(true).max() for flux, true in zip(fluxes, exact, strict=True))

    our_error = error([wave.flux_wb for wave in waves])
    print(f"Ours, 10,000 cases: {ours:.2f} s, worst flux error {our_error:.2%} of peak")
    # Each of scipy's stiff solvers gets the loosest tolerance at which it is as accurate.
    for method in ("Radau", "BDF", "LSODA"):
        for tolerance in 10.0 ** -np.arange(1, 8, 0.5):
            start = time.perf_counter()
            fluxes = [solve_with_scipy(wave.case, wave.t_s, tolerance, method) for wave in waves]
            theirs = (time.perf_counter() - start) / sample * len(cases)
            if error(fluxes) <= our_error:
                print(f"solve_ivp {method}: {theirs:.0f} s, from {sample} cases; {theirs / ours:.0f} × ours")
                break
    for count in (2500, 10_000):
        tracemalloc.start()
        respond(cases[:count], [math.inf] * count, cycles, steps)
        print(f"Memory, {count} cases: {tracemalloc.get_traced_memory()[1] >> 20} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    for part in (report, check, large, workbench, simulation):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
