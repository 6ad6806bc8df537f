"""The self-contained HTML report, and the two pictures saved beside it."""

import base64
from importlib import resources
from importlib.metadata import version
from pathlib import Path

import jinja2

from zoograze import narrative
from zoograze.analysis.closure import late_statistics
from zoograze.figures import animation, curves, sheets
from zoograze.findings import Findings
from zoograze.scenarios.stored import is_run


def embedded(picture: bytes) -> str:
    kind = "gif" if picture.startswith(b"GIF") else "png"
    return f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"


def write_report(findings: Findings, folder: Path) -> None:
    """Write report.html, response.png and, where there are agents to show, movement.gif."""
    pictures = {
        "response": sheets.response_sheet(findings),
        "split": sheets.single(curves.split, findings),
        "blocks": sheets.single(curves.by_block, findings, "Block size"),
    }
    if len(findings.kinds) > 1:
        pictures["kinds"] = sheets.kinds_sheet(findings)
    if findings.groups:
        pictures["groups"] = sheets.groups_sheet(findings)
    if findings.populations:
        pictures["populations"] = sheets.populations_sheet(findings)
    (folder / "response.png").write_bytes(pictures["response"])
    if is_run(findings.fields):
        pictures["movement"] = animation.gif(animation.pictures(findings))
        (folder / "movement.gif").write_bytes(pictures["movement"])
    (folder / "report.html").write_text(_page("report.html", findings, pictures), encoding="utf-8")


def notebook_summary(findings: Findings) -> str:
    return _page("summary.html", findings, {"response": sheets.response_sheet(findings)})


def _page(template: str, findings: Findings, pictures: dict[str, bytes]) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    source = resources.files("zoograze.templates").joinpath(template).read_text(encoding="utf-8")
    images = {name: embedded(picture) for name, picture in pictures.items()}
    return environment.from_string(source).render(
        findings=findings, say=narrative, late=late_statistics, pictures=images, version=version("zoograze")
    )
