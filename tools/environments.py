"""Build the Python environments that users really have, each in a folder of build/hosts."""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
# conda-forge's names for packages that PyPI knows by another. None marks what is not a package.
PYPI_NAMES = {
    "brotli-python": "brotli",
    "cpython": None,
    "jupyterhub-base": "jupyterhub",
    "nbconvert-core": "nbconvert",
    "python-fastjsonschema": "fastjsonschema",
}


class Environment:
    """A virtual environment, made afresh."""

    def __init__(self, name: str, python: str = sys.executable) -> None:
        self.folder = ROOT / "build" / "hosts" / name
        self.python = self.folder / "bin" / "python"
        self.launcher: list[str] = []  # what the host puts before every command
        subprocess.run([python, "-m", "venv", "--clear", self.folder], check=True)

    def command(self, *words: str | Path) -> list[str]:
        """A command as the host would run it, with this environment's programs first."""
        activate = 'PATH="$0:$PATH" exec "$@"'
        return ["sh", "-c", activate, str(self.python.parent), *self.launcher, *map(str, words)]

    def run(self, *words: str | Path, cwd: Path = ROOT) -> None:
        done = subprocess.run(self.command(*words), cwd=cwd, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{words[0]} failed:\n{done.stdout}{done.stderr}")

    def install(self, *requirements: str, cwd: Path = ROOT) -> None:
        self.run("pip", "install", "--quiet", "--no-compile", *requirements, cwd=cwd)


def binder(project: Path = ROOT) -> Environment:
    """repo2docker's locked environment, and then binder/ in repo2docker's order."""
    version = (project / "binder/runtime.txt").read_text().strip().removeprefix("python-")
    environment = Environment("binder", find_python(version))
    environment.install("--no-deps", *locked_requirements(repo2docker_lock(version)))
    environment.install("--requirement", "binder/requirements.txt", cwd=project)
    environment.run("binder/postBuild", cwd=project)
    environment.launcher = [str(project / "binder/start")]
    return environment


def newest(name: str, *also: str, project: Path = ROOT) -> Environment:
    """What pip chooses today for an empty environment."""
    environment = Environment(name)
    environment.install(".[sklearn]", *also, cwd=project)
    return environment


def lowest(project: Path = ROOT) -> Environment:
    """Every dependency at the lowest version that pyproject.toml allows."""
    declared = tomllib.loads((project / "pyproject.toml").read_text())["project"]
    needed = [*declared["dependencies"], *declared["optional-dependencies"]["sklearn"]]
    floors = [
        f"{requirement.name}=={limit.version}"
        for requirement in map(Requirement, needed)
        for limit in requirement.specifier
        if limit.operator == ">="
    ]
    oldest_python = find_python(declared["requires-python"].removeprefix(">="))
    environment = Environment("lowest", oldest_python)
    environment.install(".", *floors, cwd=project)
    return environment


def repo2docker_lock(python_version: str) -> str:
    """The lock from which the newest repo2docker, and so Binder, starts every image."""
    with tempfile.TemporaryDirectory() as folder:
        download = ["download", "--quiet", "--no-deps", "--dest", folder, "jupyter-repo2docker"]
        subprocess.run([sys.executable, "-m", "pip", *download], check=True, capture_output=True)
        with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
            lock = f"repo2docker/buildpacks/conda/environment.py-{python_version}-linux-64.lock"
            return wheel.read(lock).decode()


def locked_requirements(lock: str) -> Iterator[str]:
    """The Python packages of a conda lock, as pins for pip. Their build tags start with "py"."""
    for name, version in re.findall(r"/([^/]+)-([^-/]+)-py[^-/]*\.(?:conda|tar\.bz2)", lock):
        if name := PYPI_NAMES.get(name, name):
            yield f"{name}=={version}"


def find_python(version: str) -> str:
    """That version of Python if the machine has it, on the PATH or in pyenv; else this one."""
    name = f"python{version}"
    for candidate in filter(None, [shutil.which(name), *_in_pyenv(name)]):
        # A pyenv shim is on the PATH even when the version behind it is switched off.
        if subprocess.run([candidate, "-c", "import ensurepip"], capture_output=True).returncode:
            continue
        return candidate
    print(f"This machine has no Python {version}, so {sys.version.split()[0]} stands in for it.")
    return sys.executable


def _in_pyenv(name: str) -> list[str]:
    if not shutil.which("pyenv"):
        return []
    found = subprocess.run(["pyenv", "whence", "--path", name], capture_output=True, text=True)
    return found.stdout.splitlines()[::-1]
