"""`cmix lab [FOLDER]` copies the lessons to a student's folder, and opens JupyterLab there."""

import argparse
import os
import sys
from pathlib import Path

from ..core.wording import counted
from .serving import serve


def lesson_files() -> list[Path]:
    """The lessons inside the installed package, or in the checkout that it is run from."""
    here = Path(__file__).resolve().parent
    folder = here / "notebooks" if (here / "notebooks").is_dir() else here.parents[1] / "notebooks"
    lessons = sorted(folder.glob("*.ipynb"))
    if not lessons:
        raise FileNotFoundError("The installed package has no lessons. Install it again.")
    return lessons


def copy_lessons(folder: Path) -> list[Path]:
    """Copy the lessons that the folder lacks, and return them. No file is ever overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    copied = []
    for lesson in lesson_files():
        target, content = folder / lesson.name, lesson.read_bytes()
        try:
            with target.open("xb") as file:
                file.write(content)
        except FileExistsError:
            continue
        copied.append(target)
    return copied


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="cmix", description="The cmix_widgets course.")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in {
        "lab": "copy the lessons and open JupyterLab on them; further options go to JupyterLab",
        "copy": "only copy the lessons",
    }.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument("folder", nargs="?", default="lessons", help="default: lessons")
    summary = "open the workbench alone in a browser, for this computer only"
    app = commands.add_parser("app", help=summary, description=summary, allow_abbrev=False)
    app.add_argument("file", nargs="?", help="a CSV, text or .xlsx file; one can be uploaded later")
    app.add_argument("--port", type=int, default=8866, help="default: 8866, or the next free one")
    app.add_argument("--no-browser", action="store_true", help="only print the address")

    argv = sys.argv[1:] if argv is None else argv
    if argv[:1] == ["app"]:
        arguments = parser.parse_args(argv)
        return serve(arguments.file, arguments.port, not arguments.no_browser)
    # Everything from the first option on is JupyterLab's, so that `--port 9000` names no folder.
    split = next(
        (i for i, word in enumerate(argv) if word[:1] == "-" and word not in ("-h", "--help")),
        len(argv),
    )
    arguments, extra = parser.parse_args(argv[:split]), argv[split:]
    if extra and arguments.command == "copy":
        parser.error(f"unrecognised arguments: {' '.join(extra)}")
    folder = Path(arguments.folder).expanduser()
    try:
        copied, lessons = copy_lessons(folder), lesson_files()
    except OSError as error:
        print(f"cmix: cannot copy the lessons to {folder}: {error}", file=sys.stderr)
        return 1
    kept = len(lessons) - len(copied)
    print(
        f"Copied {counted(len(copied), 'lesson')} to {folder}, and left {kept} of yours "
        f"as {'it was' if kept == 1 else 'they were'}.",
        flush=True,
    )
    if arguments.command == "copy":
        return 0
    from jupyterlab.labapp import main as run_lab

    os.chdir(folder)
    # A returning student gets the tabs that they left open.
    start = [] if kept else [f"--LabApp.default_url=/lab/tree/{lessons[0].name}"]
    run_lab([*start, *extra])
    return 0
