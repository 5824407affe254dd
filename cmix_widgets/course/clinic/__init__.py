"""Fits that have gone wrong, with no label saying how. Students: these files give the answers."""

from .cases import Case, case

__all__ = ["Case", "case"]
