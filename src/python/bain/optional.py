"""The libraries that only some features need."""

import importlib
from typing import Any

from bain.errors import Error


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = {"yaml": "pyyaml"}.get(name, name.partition(".")[0])
        raise Error(f"this needs a library that is missing; run: pip install {package}") from error
