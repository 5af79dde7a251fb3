import json
import subprocess
import sys
from pathlib import Path

CLAIMS = """
[symbols]
x = "real"
a = "(0, oo)"

[[claims]]
id = "sharp"
assume = ["x > 1", "a > 2"]
show = "x^2 > x"

[[claims]]
id = "slack"
show = "0*x*a + 5 > 0 or a > 0"
"""


def test_an_audit_names_a_trivial_claim_and_an_idle_hypothesis(tmp_path):
    (tmp_path / "p.toml").write_text(CLAIMS)
    command = [sys.executable, "-m", "referee", "audit", str(tmp_path / "p.toml"), "--mutants", "3", "--json"]
    run = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    sharp, slack = json.loads(run.stdout)["claims"]
    assert (run.returncode, sharp["all_survive"], slack["all_survive"]) == (1, False, True)
    dropped = {m["says"]: m["verdict"] for m in sharp["mutants"] if m["target"] == "hypothesis dropped"}
    assert dropped == {"x > 1": "refuted", "a > 2": "proved"}
