"""Keep a model as plain JSON, and read it back. docs/saved-models.md describes the format."""

import json
import math
import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ..core.arrays import Array, read_only
from ..core.errors import DataError
from ..data.limits import MAX_COLUMNS, MAX_COMPONENTS, check_file_size
from ..data.named_mixture import NamedMixture
from ..data.names import any_given, as_given
from ..data.preprocessing import Preprocessing
from ..support.wording import counted
from .classifier import Classifier
from .prediction import Predictor

FORMAT = "cmix_widgets model"
NAME_TYPES = (str, int, float, bool)
VERSION = 2  # the newest. A model that needs nothing of it is written as version 1


@dataclass(frozen=True, eq=False, repr=False)
class SavedModel(Predictor):
    """A model without its data: what `cm.load` returns."""

    mixture: NamedMixture
    rows: Array  # (G,): how many rows of the fit had each label
    _options: dict[str, Any]
    _statistics: dict[str, Any]
    _classifier: Classifier | None = None  # None if the mixture alone gives the labels

    @property
    def classifier(self) -> Classifier:
        return self._classifier or Classifier(self.mixture)

    @property
    def sizes(self) -> Array:
        return self.rows

    @property
    def columns(self) -> tuple[str, ...]:
        return self.classifier.columns

    @property
    def n_components(self) -> int:
        return self.mixture.n_components

    @property
    def options(self) -> Mapping[str, Any]:
        """The options that made the fit."""
        return MappingProxyType(self._options)

    @property
    def statistics(self) -> Mapping[str, Any]:
        """The fit's loglik, bic, n_parameters, status and soundness, and its findings' kinds."""
        return MappingProxyType(self._statistics)

    def to_json(self) -> str:
        """The text that `save` writes."""
        mixture, labelling = self.mixture, _labelling_of(self.classifier)
        content = {
            "format": FORMAT,
            # A reader of version 1 skips unknown keys. These two change no label.
            "version": VERSION if set(labelling) - {"ignored", "classes"} else 1,
            "columns": self.columns,
            **({"named": True} if any_given(self.columns) else {}),
            "options": self._options,
            "statistics": self._statistics,
            "rows": self.rows.tolist(),
            **{
                name: getattr(mixture, name).tolist()
                for name in ("weights", "means", "covariances")
            },
            **labelling,
        }
        lines = (f' "{key}": {json.dumps(part, allow_nan=False)}' for key, part in content.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: str | PathLike[str]) -> None:
        """Write it as JSON. An earlier file of that name is replaced whole, or not at all."""
        text, path = self.to_json(), Path(path).expanduser().resolve()
        if not path.parent.is_dir():
            raise FileNotFoundError(f"Cannot save {path.name}: there is no folder {path.parent}.")
        if path.is_dir():
            raise IsADirectoryError(f"Cannot save {path}: it is a folder. Add a name for the file.")
        # Renaming the draft would replace even a read-only file.
        for place, what in ((path, "the file"), (path.parent, "its folder")):
            if place.exists() and not os.access(place, os.W_OK):
                raise PermissionError(f"Cannot save {path}: {what} is read-only.")
        draft = path.with_name(f".{secrets.token_hex(8)}.draft")
        try:
            with draft.open("x", encoding="utf-8") as file:
                if path.exists():
                    draft.chmod(path.stat().st_mode)
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, path)
        except OSError as error:
            if error.filename is None:
                raise
            raise OSError(error.errno, error.strerror, str(path)) from None  # not the draft's name
        finally:
            with suppress(OSError):
                draft.unlink()

    def __repr__(self) -> str:
        return f"Saved model, fitted to {counted(self.rows.sum(), 'row')}\n{self.mixture!r}"


def load(path: str | PathLike[str]) -> SavedModel:
    """Read a model that `.save` wrote. Nothing in the file is run.

    Parameters
    ----------
    path : str or path
        A JSON file.

    Returns
    -------
    SavedModel
        It predicts and imputes as the fit did.
    """
    path = Path(path).expanduser()
    check_file_size(path.stat().st_size)
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise DataError(
            f"{path.name} is damaged, or is not a saved model: it is not valid JSON ({error})."
        ) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise DataError(
            f'{path.name} is damaged, or is not a saved model: its format is not "{FORMAT}".'
        )
    version = content.get("version")
    if type(version) is int and version > VERSION:
        raise DataError(
            f"{path.name} has format version {version}, which is newer than this release reads "
            f"({VERSION}). Upgrade cmix_widgets."
        )
    limits = ("weights", "components", MAX_COMPONENTS), ("columns", "columns", MAX_COLUMNS)
    for key, what, most in limits:
        if isinstance(content.get(key), list) and (count := len(content[key])) > most:
            raise DataError(f"{path.name} has {count:,} {what}, and the limit is {most}.")
    try:
        with np.errstate(over="raise"):
            return _model_in(content)
    except KeyError as error:
        raise DataError(f"{path.name} is damaged: it has no {error}.") from None
    except (TypeError, ValueError, ArithmeticError, RecursionError) as error:
        raise DataError(f"{path.name} is damaged. {error}") from None


def plain(value: Any) -> Any:
    """An option as JSON can hold it. JSON has no infinity, so that is spelled "inf"."""
    if isinstance(value, tuple | list):
        return [plain(part) for part in value]
    value = value.item() if isinstance(value, np.generic) else value
    return "inf" if value == math.inf else value


def _model_in(content: dict[str, Any]) -> SavedModel:
    kinds = {"version": int, "columns": list, "options": dict, "statistics": dict}
    for key, kind in kinds.items():
        if type(content[key]) is not kind:
            raise TypeError(f"Its {key} is of the wrong kind.")
    if content["version"] < 1 or not all(isinstance(name, str) for name in content["columns"]):
        raise ValueError("Its version must be 1 or more, and its columns must be names.")
    rows, weights, means, covariances = (
        _numbers(content, key) for key in ("rows", "weights", "means", "covariances")
    )
    # What could not be written again is refused now: NaN, and names that are not Unicode.
    json.dumps([content["options"], content["statistics"]], allow_nan=False)
    "".join(content["columns"]).encode()
    if content.get("named") is True:
        content["columns"] = as_given(content["columns"])
    preprocessing = _preprocessing_in(content)
    names = preprocessing.logged_names(content["columns"])
    mixture = NamedMixture(weights, means, covariances, names)
    if abs(weights.sum() - 1) > 1e-6:
        raise ValueError(f"Its weights sum to {weights.sum()}.")
    if rows.shape != weights.shape or not (np.isfinite(rows.sum()) and (rows >= 0).all()):
        raise ValueError("Its rows must give one count for each component.")
    classes = content.get("classes", [])
    if type(classes) is not list or not all(type(name) in NAME_TYPES for name in classes):
        raise TypeError("Its classes must be a list of names.")
    classifier = _classifier_in(content, mixture, preprocessing)
    classifier = replace(classifier, class_names=tuple(classes))
    return SavedModel(mixture, rows, content["options"], content["statistics"], classifier)


def _labelling_of(classifier: Classifier) -> dict[str, Any]:
    """The keys for what decides a label besides the mixture. Each is left out if it is unused."""
    done = classifier.preprocessing
    keys: dict[str, Any] = {
        "ignored": list(done.ignored),
        "classes": [_plain_name(name) for name in classifier.class_names],
        "logs": [[j, shift] for j, (_, shift) in done.logs.items()],
        "ranges": [[j, *limits] for j, limits in done.ranges.items()],
        "piles": [[j, value] for j, values in done.piles.items() for value in values],
    }
    keys = {key: value for key, value in keys.items() if value}
    if classifier.noise_widths:
        keys |= {"noise_weight": classifier.noise_weight, "noise_widths": classifier.noise_widths}
    if classifier.least_logpdf > -math.inf:
        keys["least_logpdf"] = classifier.least_logpdf
    if {"noise_weight", "least_logpdf"} & set(keys):
        keys["free"] = classifier.free
    return keys


def _plain_name(name: Any) -> Any:
    return plain(name) if type(name) in NAME_TYPES else str(name)


def _preprocessing_in(content: dict[str, Any]) -> Preprocessing:
    def by_column(key: str, width: int) -> list[tuple[int, list[float]]]:
        lines = _finite(content, key).reshape(-1, width) if key in content else np.empty((0, width))
        return list(zip(_places(lines[:, 0], content), lines[:, 1:].tolist(), strict=True))

    piles: dict[int, tuple[float, ...]] = {}
    for j, (value,) in by_column("piles", 2):
        piles[j] = (*piles.get(j, ()), value)
    return Preprocessing(
        ignored=tuple(j for j, _ in by_column("ignored", 1)),
        ranges={j: (low, high) for j, (low, high) in by_column("ranges", 3)},
        piles=piles,
        logs={j: (content["columns"][j], shift) for j, (shift,) in by_column("logs", 2)},
    )


def _classifier_in(
    content: dict[str, Any], mixture: NamedMixture, preprocessing: Preprocessing
) -> Classifier:
    if not {"noise_weight", "least_logpdf"} & set(content):
        return Classifier(mixture, preprocessing)
    free = _places(_finite(content, "free"), content)
    if not free or len(set(free)) < len(free):
        raise ValueError("Its free columns must be one or more, each given once.")
    weight, widths, least = 0.0, (), -math.inf
    if "noise_weight" in content:
        weight, sides = _finite(content, "noise_weight").item(), _finite(content, "noise_widths")
        if not 0 < weight < 1 or sides.shape != (len(free),) or (sides <= 0).any():
            raise ValueError("Its noise needs a weight below 1, and a width for each free column.")
        widths = tuple(sides.tolist())
    if "least_logpdf" in content:
        least = _finite(content, "least_logpdf").item()
    return Classifier(mixture, preprocessing, free, weight, widths, least)


def _places(values: Array, content: dict[str, Any]) -> tuple[int, ...]:
    if values.ndim != 1 or not np.isin(values, range(len(content["columns"]))).all():
        raise ValueError("It refers to a column that it does not have.")
    return tuple(values.astype(int).tolist())


def _finite(content: dict[str, Any], key: str) -> Array:
    if not np.isfinite(values := _numbers(content, key)).all():
        raise ValueError(f"Its {key} must be finite.")
    return values


def _numbers(content: dict[str, Any], key: str) -> Array:
    values = np.array(content[key])
    if values.dtype.kind not in "if":
        raise TypeError(f"Its {key} must be numbers.")
    return read_only(values)
