"""A project with a reading plan, sign-offs and an issued package, as commit 8170a3c wrote them.

Never make these files again: they stand for what users have stored.
"""

import shutil

from books import judged
from helpers import DATA

STORED = DATA / "format-2"


def test_every_stored_answer_still_holds():
    done = judged(STORED / "project")
    assert (done.questions, [checked.verdict for checked in done.cores]) == ([], ["pass", "pass", "fail", "pass"])


def test_the_sign_offs_and_the_package_still_hold(tmp_path, cli):
    project, package = shutil.copytree(STORED / "project", tmp_path / "p"), STORED / "out" / "issued" / "A"
    status, text = cli("report", project, "--out", tmp_path / "out", "--formats", "html")
    assert (status, "Revision A, approved" in text) == (0, True)
    assert cli("diff", package / "results.json", tmp_path / "out" / "results.json") == (0, "No changes.\n")
    assert cli("verify", package)[0] == 0
