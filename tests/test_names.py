import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ("abm", "analysis", "app", "readers", "report", "runner", "scenarios")


def test_no_two_classes_share_a_name():
    files = defaultdict(list)
    for folder in SOURCE:
        for path in (ROOT / folder).rglob("*.py"):
            for name in re.findall(r"(?m)^ *class (\w+)[(:\[]", path.read_text(encoding="utf-8")):
                files[name].append(path.relative_to(ROOT).as_posix())
    assert files["GrazingModel"] == ["abm/model.py"]
    assert {name: paths for name, paths in files.items() if len(paths) > 1} == {}
