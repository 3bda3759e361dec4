"""The confirm command."""

import io

import pytest

from books import TIGHT, judged
from helpers import without
from schedules import write

GUESSED = {"CT": "T1"} | without(TIGHT, "Ith (kA)") | {"Ithh (kA)": 25}


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path / "s.csv", [GUESSED]).parent


def test_yes_records_the_proposal_and_keeps_the_file_as_it_was(folder, cli):
    own = "\ufeffformat = 1\r\n# Ours, at 75 °C.\r\n".encode()
    (folder / "project.toml").write_bytes(own)
    assert (judged(folder).verdict, judged(folder).verdict_if_confirmed) == ("incomplete", "pass")
    status, text = cli("confirm", folder, "--yes")
    assert (status, "Recorded 1 proposal" in text, judged(folder).verdict) == (0, True, "pass")
    stored = (folder / "project.toml").read_bytes()
    assert (stored.startswith(own), stored.count(b"\n")) == (True, stored.count(b"\r\n"))
    assert "no proposal" in cli("confirm", folder, "--yes")[1]
    assert (folder / "project.toml").read_bytes() == stored


@pytest.mark.parametrize(("typed", "verdict"), [("y\n", "pass"), ("n\n", "incomplete"), ("", "incomplete")])
def test_only_a_yes_accepts(folder, cli, monkeypatch, typed, verdict):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    status, text = cli("confirm", folder / "s.csv")
    assert (status, "'Ithh (kA)' is Ith (kA)" in text, judged(folder).verdict) == (0, True, verdict)
    assert (folder / "project.toml").exists() is (verdict == "pass")


def test_yes_dismisses_no_leftover(tmp_path, cli):
    write(tmp_path / "s.csv", [GUESSED | {"Remarks": "zorp 120 m"}])
    assert "zorp 120 m" in cli("confirm", tmp_path, "--yes")[1]
    assert (judged(tmp_path).verdict, judged(tmp_path).project.ledger.dismissed) == ("incomplete", ())
