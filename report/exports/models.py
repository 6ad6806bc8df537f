"""The ocean models that a curve can be exported to. The command's help needs only their names, and imports none."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from zoograze.report.exports.target import Target

#: Each is a file in this folder that defines a `TARGET`.
NAMES = [
    "marbl",
    "pisces",
    "wombat",
    "darwin",
    "oceanbiome",
    "fennel",
    "ersem",
    "cobalt",
]
#: Models of the circulation, each with the model of plankton that comes with it.
HOSTS = {"roms": "fennel", "nemo": "pisces"}


def targets() -> dict[str, Target]:
    return {name: import_module(f"{__package__}.{name}").TARGET for name in NAMES}


def in_words() -> str:
    """The names, for the command's help."""
    hosts = {model: host for host, model in HOSTS.items()}
    return ", ".join(f"{name} (or {hosts[name]})" if name in hosts else name for name in NAMES)
