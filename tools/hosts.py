"""`make hosts`: run the short check on the versions, front ends and browsers that users have.

Usage: python -m tools.hosts [HOST ...] [--project CHECKOUT]
"""

import argparse
import shutil
import subprocess
import tempfile
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

from . import environments
from .environments import Environment
from .host_check import check
from .lab import open_lab

SHOWN_PACKAGES = (
    "ipykernel",
    "jupyterlab",
    "notebook",
    "ipywidgets",
    "numpy",
    "pandas",
    "matplotlib",
)
HASH_SEED = 2  # one that a failure can be repeated with; tests/browser tries both orders of traits


@dataclass(frozen=True)
class Host:
    build: Callable[..., Environment]
    app: str = "lab"
    firefox: bool = False


HOSTS = {
    "binder": Host(environments.binder),
    "notebook": Host(environments.binder, app="notebook"),  # Binder's lock includes Notebook 7
    "firefox": Host(environments.binder, firefox=True),
    "newest": Host(partial(environments.newest, "newest")),
    "ipykernel6": Host(partial(environments.newest, "ipykernel6", "ipykernel<7")),
    "matplotlib": Host(partial(environments.newest, "matplotlib", "matplotlib==3.10.0")),
    "lowest": Host(environments.lowest),
}


def try_host(host: Host, project: Path) -> None:
    firefox = shutil.which("firefox-esr") or shutil.which("firefox") if host.firefox else None
    if host.firefox and not firefox:
        raise FileNotFoundError("No Firefox is on the PATH. Install Debian's firefox-esr.")
    environment = _built(host.build, project)
    print(" ", _versions(environment), flush=True)
    python = environment.command("python")
    with (
        tempfile.TemporaryDirectory() as folder,
        open_lab(Path(folder), python=python, firefox=firefox, hash_seed=HASH_SEED) as lab,
    ):
        check(lab, host.app)


@cache
def _built(build: Callable[..., Environment], project: Path) -> Environment:
    return build(project=project)


def _versions(environment: Environment) -> str:
    python, frozen = (
        subprocess.check_output(environment.command(*words), text=True)
        for words in (["python", "--version"], ["pip", "list", "--format=freeze"])
    )
    shown = [line for line in frozen.split() if line.partition("==")[0] in SHOWN_PACKAGES]
    return ", ".join([python.strip(), *shown]).replace("==", " ")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hosts", nargs="*", help=f"from {', '.join(HOSTS)}; by default all")
    parser.add_argument("--project", type=Path, default=environments.ROOT)
    given = parser.parse_args()
    if unknown := set(given.hosts) - set(HOSTS):
        parser.error(f"Unknown host {unknown.pop()}. Choose from {', '.join(HOSTS)}.")
    failed = []
    for name in given.hosts or HOSTS:
        print(f"{name}:", flush=True)
        try:
            try_host(HOSTS[name], given.project.resolve())
            print(
                "  every explorer recomputes, the controls take effect, and the axes are true.",
                flush=True,
            )
        except Exception:
            traceback.print_exc()
            failed.append(name)
    if failed:
        print(f"Failed on {', '.join(failed)}.")
    return len(failed)


if __name__ == "__main__":
    raise SystemExit(main())
