"""The workbench: in Chromium as a user meets it, and its guards."""

import base64
import json
import subprocess
import sys
import tomllib
import zipfile

import pytest
from playwright.sync_api import expect, sync_playwright

import ctverify
from ctverify.workbench.projects import Projects
from ctverify.workbench.server import make_app
from helpers import EXAMPLE, FEEDER, HIGH_Z, pdf_pages, without
from keys import PASSPHRASE, make_keys
from schedules import random_schedule, write

HOSTILE = '<img src=x onerror="document.title=1">'
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])


@pytest.fixture
def opened(browser, tmp_path):
    """Starts the command in tmp_path, and gives its page."""
    started, faults = [], []

    def start(*project):
        command = [sys.executable, "-m", "ctverify", "open", *project, "--no-browser"]
        started.append(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        address = started[-1].stdout.readline().strip()
        page = browser.new_page(viewport={"width": 1400, "height": 850})
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith(address.partition("/?")[0]) or faults.append(sent.url))
        page.goto(address)
        return page

    yield start
    for process in started:
        process.kill()
        process.communicate()
    assert faults == []


def drop(page, path):
    script = """([name, data]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(script, [path.name, base64.b64encode(path.read_bytes()).decode()])


def download(page, name, folder):
    with page.expect_download() as coming:
        page.get_by_role("link", name=name).click()
    coming.value.save_as(folder / coming.value.suggested_filename)
    return folder / coming.value.suggested_filename


def test_from_a_dropped_workbook_to_a_package(opened, tmp_path, cli):
    row = {"Zq": 0.9, "Ithh (kA)": 25} | without(FEEDER, "Rct (ohm)", "Lead loop (ohm)") | {"Isc (kA)": 20}
    source = write(tmp_path / "desk" / "Site.xlsx", [{"CT": name} | row for name in ("A", "B", HOSTILE)])
    page = opened()
    tally = page.locator("#tally")
    page.get_by_text("Drop your CT schedules here").wait_for()
    drop(page, source)
    expect(tally).to_contain_text("3 incomplete")

    page.get_by_role("button", name="Yes, or so with my corrections.").click()
    expect(page.get_by_role("gridcell", name="25, used").first).to_be_visible()
    page.get_by_role("gridcell", name="Zq, set aside").click()
    page.get_by_label("This column (Zq) holds").select_option("Lead loop (ohm)")
    page.locator(".inspector").get_by_role("button", name="Save").first.click()
    expect(page.get_by_role("gridcell", name="0.9, used")).to_have_count(3)
    page.get_by_label("Rct (ohm) for 3 cores").fill("2")
    page.keyboard.press("Enter")
    expect(tally).to_have_text("✓ 3 pass")

    page.get_by_role("link", name="3 Report").click()
    page.get_by_label("Substation").fill("Fictional site")
    page.get_by_role("button", name="Build the report").click()
    text = " ".join(pdf_pages(download(page, "report.pdf", tmp_path)))
    project = tmp_path / "projects" / "Site"
    assert download(page, "results.json", tmp_path).read_text() == cli("check", project, "--json")[1]
    assert all(words in text for words in ("Fictional site", "20 required, 80 available", "project.toml"))
    assert ((project / "Site.xlsx").read_bytes(), page.title()) == (source.read_bytes(), "Site · ctverify")

    authority = make_keys(tmp_path, ["Test prepared", "Test checked", "Test approved"])
    for role in ("prepared", "checked", "approved"):
        form = page.locator("form", has=page.get_by_role("button", name=f"Sign as {role}", exact=True))
        form.get_by_label(f"{role} by").fill(f"Test {role}")
        form.get_by_label("Key").set_input_files(tmp_path / f"Test {role}.p12")
        form.get_by_label("passphrase").fill(PASSPHRASE)
        form.get_by_role("button", name="Sign as").click()
        expect(page.locator("#message")).to_contain_text(f"by Test {role}")
    page.get_by_role("button", name="Issue", exact=True).click()
    zipfile.ZipFile(download(page, "Download package A", tmp_path)).extractall(tmp_path / "sent")
    # Not in this process, where Playwright's event loop is in pyHanko's way.
    command = [sys.executable, "-m", "ctverify", "verify", tmp_path / "sent" / "A", "--trust", authority]
    assert "whole and unaltered" in subprocess.run(command, capture_output=True, text=True).stdout
    kept = (path for folder in ("projects", "outputs") for path in (tmp_path / folder).rglob("*") if path.is_file())
    assert not any(PASSPHRASE.encode() in path.read_bytes() for path in kept)


def test_trials_by_keyboard_keep_nothing_and_a_save_refreshes_the_page(opened, tmp_path):
    long = without(FEEDER, "Lead loop (ohm)") | {"CT": "A", "Lead length (m)": 700, "Lead size (mm2)": 2.5}
    path = write(tmp_path / "p" / "s.xlsx", [long])
    page = opened("p")
    page.get_by_role("grid").focus()
    expect(page.get_by_role("gridcell", name="A2 400/1")).to_be_visible()
    for key in ("ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator(".inspector")).to_contain_text("Read as Class")

    page.get_by_role("link", name="2 Verdicts").press("Enter")
    expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("not adequate")
    page.get_by_label("Value").fill("6")
    page.keyboard.press("Enter")
    # 240 V over 2 + 0.1 + 1.4 km × 3.08 × 1.216 Ω.
    expect(page.locator("tbody tr")).to_contain_text("32.68")
    expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("The core is adequate")
    assert [file.name for file in path.parent.iterdir()] == ["s.xlsx"]
    page.get_by_role("button", name="Keep").press("Enter")
    expect(page.locator("#tally")).to_contain_text("1 pass")
    page.get_by_role("button", name="Undo").press("Enter")
    expect(page.locator("#tally")).to_contain_text("1 fail")
    write(path, [long | {"Lead length (m)": 50}])
    expect(page.locator("#tally")).to_contain_text("1 pass")


class Client:
    def __init__(self, project):
        self.http, self.project = make_app(Projects(project), 8123, "T").test_client(), project

    def send(self, path, body=None, query=None, **options):
        options |= {"base_url": "http://127.0.0.1:8123", "query_string": {"project": self.project.name} | (query or {})}
        is_post = body is not None or "data" in options
        return self.http.open(f"/T/api/{path}", method="POST" if is_post else "GET", json=body, **options)

    def __call__(self, path, body=None, **query):
        response = self.send(path, body, query)
        assert response.status_code == 200, response.json
        return response.json


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Client(write(tmp_path / "p" / "s.csv", [{"CT": name} | FEEDER for name in "AB"]).parent)


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/?token=T", {}, 200),
        ("/T/app.js", {"Host": "localhost:8123"}, 200),
        ("/", {}, 403),
        ("/?token=U", {}, 403),
        ("/U/api/start?token=T", {}, 403),
        ("/T/api/start", {"Host": "elsewhere.invalid:8123"}, 403),
        ("/T/api/start", {"Origin": "http://elsewhere.invalid"}, 403),
        ("/T/api/start", {"Origin": "http://127.0.0.1:8124"}, 403),
        ("/T/..%2Fserver.py", {}, 404),
        ("/T/api/state?project=..", {}, 409),
        ("/T/api/output?project=p&name=../p/s.csv", {}, 409),
        ("/T/api/cells?project=p&file=../s.csv&sheet=", {}, 409),
    ],
)
def test_only_its_own_page_is_served(client, path, headers, status):
    assert client.http.get(path, base_url="http://127.0.0.1:8123", headers=headers).status_code == status


@pytest.mark.parametrize(
    ("name", "data"),
    [("../t.csv", b"a"), ("..\\t.csv", b"a"), ("nul.csv", b"a"), ("t.exe", b"a"), ("t.xlsx", b"junk"), ("s.csv", b"a")],
)
def test_a_bad_upload_leaves_nothing_behind(client, tmp_path, name, data):
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*sv")}
    assert client.send("workbook", query={"name": name}, data=data).status_code == 409
    assert {path: path.read_bytes() for path in tmp_path.rglob("[!.]*.*") if path.is_file()} == before


def test_a_replaced_workbook_is_kept_and_comes_back(client):
    old = (client.project / "s.csv").read_bytes()
    assert client.send("workbook", query={"name": "S.csv", "replace": 1}, data=b"CT,Ratio\nZ,1/1").status_code == 200
    client("undo", {"name": client("state")["history"][0]["id"]})
    assert (client.project / "s.csv").read_bytes() == old


def test_any_change_can_be_undone_and_the_users_own_lines_stay(client):
    settings = client.project / "project.toml"
    own = '# Mine\r\n[document]\r\nclient = "Old"  # agreed\r\n'.encode("utf-8-sig")
    settings.write_bytes(own)
    other = Client(client.project)
    client("keep", {"values": [{"cores": ["A/1", "B/1"], "heading": "Rct (ohm)", "value": "3"}]})
    other("title", {"values": {"client": 'New "name"', "number": "7"}})
    settings.write_bytes(settings.read_bytes() + b"# Added in an editor\r\n")
    client("keep", {"values": [{"cores": ["A/1"], "heading": "Rct (ohm)", "value": "4"}]})
    results = json.loads(ctverify.check(client.project).to_json())
    assert ([core["inputs"]["Rct (ohm)"] for core in results["cores"]], results["verdict"]) == ([4, 3], "pass")
    assert b'client = "New \\"name\\""  # agreed' in settings.read_bytes()
    for entry in client("state")["history"]:
        other("undo", {"name": entry["id"]})
    assert settings.read_bytes() == own + b"# Added in an editor\r\n"


def test_a_value_that_cannot_be_read_is_refused_with_the_reason(client):
    response = client.send("keep", {"values": [{"cores": ["A/1"], "heading": "Rct (ohm)", "value": "abc"}]})
    assert (response.status_code, "abc" in response.json["error"]) == (409, True)
    assert not (client.project / "project.toml").exists()


@pytest.mark.parametrize(
    "rows", [random_schedule(48), [HIGH_Z | {"CT": name, "Rst (ohm)": 500} for name in "AB"], None]
)
def test_the_plan_when_kept_gives_what_it_promised(tmp_path, monkeypatch, rows):
    monkeypatch.chdir(tmp_path)
    if rows:
        client = Client(write(tmp_path / "p" / "s.csv", rows).parent)
    else:
        name = (projects := Projects(None)).copy_example()
        client = Client(projects.paths()[name])
        assert (client.project / "schedule.xlsx").read_bytes() == (EXAMPLE / "schedule.xlsx").read_bytes()
    before = json.loads(ctverify.check(client.project).to_json())
    tried = client("verdicts", {"plan": True})
    client("keep", {"plan": True})
    after = json.loads(ctverify.check(client.project).to_json())
    assert (before["verdict"], after["verdict"], after["plan"]) == ("fail", before["verdict_after_plan"], [])
    assert [row["verdict"] for row in tried["rows"]] == [
        core["verdict"] for core in after["cores"] + after.get("vts", [])
    ]


def test_a_table_that_was_not_found_is_taught_by_clicking(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p").mkdir()
    (tmp_path / "p" / "s.csv").write_text("Note\n\nq1,q2,q2\nA,7,9\nB,8,9\n")
    client, sheet = Client(tmp_path / "p"), {"file": "s.csv", "sheet": ""}
    client("say/role", sheet | {"row": 3, "column": 1, "to_row": 5, "to_column": 3, "means": "schedule"})
    for column, heading in enumerate(("CT", "Rct (ohm)", "Burden (VA)"), 1):
        client("say/meaning", sheet | {"row": 4, "column": column, "means": heading})
    cores = json.loads(ctverify.check(client.project).to_json())["cores"]
    assert [(c["ct"], c["inputs"]["Rct (ohm)"], c["inputs"]["Burden (VA)"]) for c in cores] == [
        ("A", 7, 9),
        ("B", 8, 9),
    ]
    assert tomllib.loads((client.project / "project.toml").read_text())["block"][0]["range"] == "A3:C"


def test_what_has_changed_since_it_was_shown_is_not_signed(client):
    mark = client("release")["mark"]
    write(client.project / "s.csv", [{"CT": "Other"} | FEEDER])
    assert client.send("sign", {"role": "prepared", "name": "Test", "mark": mark}).status_code == 409


def test_a_row_that_slides_into_a_range_that_was_set_aside_is_read(client):
    client("say/role", {"file": "s.csv", "sheet": "", "row": 3, "to_row": 3, "to_column": 9, "means": "ignore"})
    assert client("state")["counts"] == {"pass": 1}
    write(
        client.project / "s.csv",
        [{"CT": name} | FEEDER | {"Load (A)": load} for name, load in {"A": 1, "N": 999, "B": 1}.items()],
    )
    assert client("state")["counts"]["fail"] == 1


def test_when_the_schedule_overtakes_a_typed_value_either_can_be_chosen(client):
    def rct():
        return json.loads(ctverify.check(client.project).to_json())["cores"][0]["inputs"]["Rct (ohm)"]

    client("keep", {"values": [{"cores": ["A/1"], "heading": "Rct (ohm)", "value": "3"}]})
    assert [2, 5, "2", "set aside"] in [cell[:4] for cell in client("cells", file="s.csv", sheet="")["cells"]]
    write(client.project / "s.csv", [{"CT": "A"} | FEEDER | {"Rct (ohm)": 9}])
    (question,) = client("state")["questions"]
    for answer, value in zip(question["answers"], (9, 3), strict=True):
        client("answer", {"cause": question["cause"], "text": answer["text"]})
        assert (str(value) in answer["text"], rct(), client("state")["questions"]) == (True, value, [])
        client("undo", {"name": client("state")["history"][-1]["id"]})


def test_an_earlier_title_is_undone_and_a_later_one_stays(client):
    client("keep", {"values": [{"cores": ["A/1"], "heading": "Rct (ohm)", "value": "3"}]})
    for key in ("client", "project"):
        client("title", {"values": {key: "X"}})
    client("undo", {"name": client("state")["history"][1]["id"]})
    assert tomllib.loads((client.project / "project.toml").read_text())["document"] == {"project": "X"}


def test_a_setting_is_tried_on_one_function(client):
    write(client.project / "s.csv", [{"CT": "A"} | FEEDER | {"Function": "50/51", "Setting (A primary)": "12000/480"}])
    value = {"cores": ["A/1"], "heading": "Setting (A primary)", "value": "8000"}
    assert "Choose one of 50, 51" in client.send("verdicts", {"values": [value]}).json["error"]
    client("keep", {"values": [value | {"function": "50"}]})
    assert client("core", {"core": "A/1"})["values"]["Setting (A primary)"] == "8000 for 50, 480 for 51"
    assert client("state")["questions"] == []
