"""No command replaces or removes a file that it reads."""

from pathlib import Path

import pytest

LINKS = "source,target\na,b\nb,c\nc,a\n"
SCENARIO = """
format = 1
profile = "influenza"
r0 = 0.5
contacts = {type = "read_network", path = "sweep.csv"}
sweep = {engine = "analyze", r0 = [0.2, 0.4]}
"""


@pytest.mark.parametrize(
    ("name", "line"),
    [("layers.csv", "run --network layers.csv"), ("sweep.csv", "sweep s.toml")],
)
def test_an_input_with_the_name_of_a_result_is_refused(epitau, name, line):
    Path(name).write_text(LINKS)
    Path("s.toml").write_text(SCENARIO)
    assert f"{name} is an input" in " ".join(epitau(f"{line} --out . --overwrite", code=2).stderr.split())
    assert Path(name).read_text() == LINKS
