"""Print each dependency pinned to its lower bound, as a requirements file."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    bound = re.match(r"([\w.-]+)>=([\w.]+)", requirement)
    if bound is None:
        raise SystemExit(f"{requirement} needs a lower bound, written first, as in name>=1.2.")
    name, version = bound.groups()
    print(f"{name}=={version}")
