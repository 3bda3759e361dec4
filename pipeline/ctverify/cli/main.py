"""The command line: its arguments and its exit statuses."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from ctverify.cli import terminal
from ctverify.model.control import ROLES
from ctverify.model.origin import UnusableError
from ctverify.model.outputs import FORMATS
from ctverify.model.version import __version__

OK, FOUND, UNUSABLE, INTERRUPTED = 0, 1, 2, 130


def _formats(text: str) -> list[str]:
    chosen = [name.strip().lower() for name in text.split(",") if name.strip()]
    if not set(chosen) <= {*FORMATS, "json"}:
        raise argparse.ArgumentTypeError(f"choose from {','.join(FORMATS)}")
    return [name for name in FORMATS if name in chosen]


def _between(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= float(text) <= high:
            raise argparse.ArgumentTypeError(f"give a number from {low:g} to {high:g}")
        return float(text)

    return number


def _port(text: str) -> int:
    return int(_between(0, 65535)(text))


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="ctverify",
        description="Verify current transformers from Excel schedules.",
        epilog="Exit status: 0 done; 1 something fails, is refused or is altered; 2 the input cannot be used at all.",
    )
    top.add_argument("--version", action="version", version=f"ctverify {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *, project: bool = True, out: bool = False) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.", allow_abbrev=False
        )
        if project:
            sub.add_argument("project", type=Path, metavar="PROJECT", help="a project folder, or one schedule file")
        if out:
            sub.add_argument("--out", type=Path, metavar="DIR", help="output folder (default: outputs/<project name>)")
        return sub

    def add_trust(sub: argparse.ArgumentParser) -> None:
        sub.add_argument(
            "--trust",
            type=Path,
            action="append",
            default=[],
            metavar="CERT",
            help="a certificate to trust (PEM or DER); may be repeated",
        )

    for name, summary in (
        ("report", "write the report, the workbooks and results.json"),
        ("watch", "rebuild whenever an input is saved"),
    ):
        sub = command(name, summary, out=True)
        sub.add_argument("--formats", type=_formats, default=list(FORMATS), help="any of pdf,html,xlsx (default: all)")
        if name == "report":
            sub.add_argument("--strict", action="store_true", help="exit with 1 if anything fails or is incomplete")

    sub = command("open", "start the workbench, a page in your browser", project=False)
    sub.add_argument("project", type=Path, nargs="?", metavar="PROJECT", help="with none, the page offers a choice")
    sub.add_argument("--no-browser", action="store_true", help="only print the address")
    sub.add_argument("--port", type=_port, default=0, metavar="N", help="default: any free one")

    sub = command("check", "give the verdicts, and write no file")
    sub.add_argument("--json", action="store_true", help="print results.json and nothing else")
    sub.add_argument(
        "--studies",
        action=argparse.BooleanOptionalAction,
        help="simulate and find headroom (default: up to 1,000 cores)",
    )

    command("confirm", "show each proposed reading, and record those that you accept in project.toml").add_argument(
        "--yes", action="store_true", help="accept every proposal; no leftover figure is dismissed"
    )

    command("init", "make a project folder with a blank workbook", project=False).add_argument(
        "folder", type=Path, metavar="DIR"
    )
    command("inspect", "show which tables were found and how each column was understood").add_argument(
        "--plan", action="store_true", help="print the reading plan as TOML, for project.toml"
    )

    sub = command("relays", "list the relay catalogue", project=False)
    sub.add_argument("name", nargs="?", metavar="RELAY", help="show this relay's rules in full")
    sub.add_argument("--project", type=Path, help="include this project's own entries")

    sub = command("simulate", "give one core's waveforms in a fault")
    sub.add_argument("--core", required=True, metavar="CT/CORE")
    sub.add_argument("--offset", type=_between(-1, 1), default=1, help="DC offset, from -1 to 1 (default: 1)")
    sub.add_argument("--cycles", type=_between(1, 200), default=10, help="length of the record (default: 10)")
    sub.add_argument("--csv", type=Path, metavar="FILE", help="with neither this nor --comtrade, CSV is printed")
    sub.add_argument("--comtrade", type=Path, metavar="STEM", help="write STEM.cfg and STEM.dat")

    sub = command("sign", "record a sign-off of the present content", out=True)
    sub.add_argument("--role", required=True, choices=ROLES)
    sub.add_argument("--name", required=True)
    sub.add_argument(
        "--key",
        type=Path,
        metavar="FILE.p12",
        help="also sign the PDF; the passphrase comes from CTVERIFY_PASSPHRASE or a prompt",
    )
    sub.add_argument("--again", action="store_true", help="replace this role's sign-off, and end the later ones")
    add_trust(sub)

    sub = command("deviation", "accept a failing or incomplete check as it stands", out=True)
    subject = sub.add_mutually_exclusive_group(required=True)
    subject.add_argument("--core", metavar="CT/CORE")
    subject.add_argument("--zone")
    sub.add_argument("--check", required=True, help="such as overcurrent.definite")
    sub.add_argument("--reason", required=True)
    sub.add_argument("--name", required=True, help="who accepts it")

    sub = command("issue", "freeze the signed-off report as a submission package", out=True)
    sub.add_argument("--revision", required=True, metavar="REV")
    sub.add_argument("--description", default="", help="for later reports' revision table")

    sub = command("verify", "say whether a package or signed PDF is whole and unaltered", project=False)
    sub.add_argument("path", type=Path, metavar="PATH")
    add_trust(sub)

    sub = command("diff", "say what changed between two results", project=False)
    sub.add_argument("old", type=Path, metavar="OLD.json")
    sub.add_argument("new", type=Path, metavar="NEW.json")

    sub = command("nightly", "bring each project under a folder up to date", project=False)
    sub.add_argument("root", type=Path, metavar="ROOT")
    sub.add_argument("--out", type=Path, default=Path("outputs"), metavar="DIR", help="default: outputs")
    return top


def run() -> NoReturn:
    """The console script. It skips the interpreter's teardown, which takes seconds after a large project."""
    # Libraries' notices of deprecation are for us, not for the user.
    warnings.filterwarnings("ignore", module="pyhanko")
    status = main()
    sys.stderr.flush()
    os._exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    terminal.prepare()
    args = parser().parse_args(argv)
    # Nothing here gains from BLAS threads, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from ctverify.cli import confirming, engineering, opening, releasing
    from ctverify.release.workspace import RefusedError

    try:
        commands = vars(releasing) | vars(engineering) | {"open": opening.open_workbench, "confirm": confirming.confirm}
        found = commands[args.command](args)
        sys.stdout.flush()
    except RefusedError as error:
        terminal.warn(f"Refused. {error}")
        return FOUND
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FOUND
    except (UnusableError, OSError) as error:
        terminal.warn(str(error))
        return UNUSABLE
    except KeyboardInterrupt:
        terminal.warn("Stopped.")
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("CTVERIFY_DEBUG"):
            raise
        terminal.warn(
            f"ctverify has a fault of its own ({type(error).__name__}: {error}). Set CTVERIFY_DEBUG=1 for details."
        )
        return UNUSABLE
    return FOUND if found else OK
