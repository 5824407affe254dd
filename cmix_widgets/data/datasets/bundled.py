"""The real data sets that come with the package."""

from pathlib import Path

import pandas as pd

from ..dataset import Dataset

_IRIS = "Anderson (1935) and Fisher (1936), from R's datasets package."
_SOURCES = {
    "acidity": "Log acid-neutralising capacity of 155 lakes. Crawford, DeGroot, Kadane and "
    "Small (1992), from R's mclust package.",
    "crabs": "Five lengths (mm) of Leptograpsus crabs, by colour and sex. Campbell and Mahon "
    "(1974), from R's MASS package.",
    "faithful": "Eruptions of Old Faithful and the waits between them (minutes). Azzalini and "
    "Bowman (1990) and Härdle (1991), from R's datasets package.",
    "galaxy": "Velocities of galaxies (1000 km/s). Postman et al., as in Roeder (1990), from "
    "R's MASS package, with its documented typo 26690 corrected to 26960.",
    "iris": f"Sepals and petals (cm) of three species of iris. {_IRIS}",
    "penguins": "Bills, flippers and body mass of three species of penguin, without two birds that "
    "were not measured. Gorman, Williams and Fraser (2014), Palmer Station LTER, from R's "
    "palmerpenguins package by Horst, Hill and Gorman (CC0).",
    "virginica": f"Sepals and petals (cm) of Iris virginica: rows 101 to 150 of iris. {_IRIS}",
    "wine": "Thirteen properties of wines from three cultivars. Forina et al., from R's gclus "
    "package.",
}


def names() -> list[str]:
    """The names that `load` accepts."""
    return list(_SOURCES)


def path(name: str) -> Path:
    """The file from which a bundled set comes, with all its rows and columns.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    Path
    """
    if name not in names():
        raise ValueError(f"Unknown data set {name!r}. Choose from {', '.join(names())}.")
    return Path(__file__).with_name("sets") / f"{'iris' if name == 'virginica' else name}.csv"


def load(name: str) -> Dataset:
    """A bundled data set.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    Dataset
    """
    frame, classes = pd.read_csv(path(name)), None
    if name == "virginica":
        frame = frame.iloc[100:, :4].reset_index(drop=True)
    elif name == "iris":
        classes = frame.pop("Species")
    elif name == "wine":
        classes = frame.pop("Class")
    elif name == "penguins":
        measured = frame.dropna(subset="body_mass_g").reset_index(drop=True)
        frame, classes = measured.iloc[:, 2:6], measured["species"]
    elif name == "crabs":
        classes = (frame.pop("sp") + frame.pop("sex")).rename("class")
        del frame["index"]
    code = f"cm.datasets.load({name!r})"
    return Dataset(name, frame.astype(float), classes, _SOURCES[name], code=code)
