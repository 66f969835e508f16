import json
import subprocess
import sys
from pathlib import Path


def test_every_reader_gives_a_value_or_an_input_error(tmp_path):
    """In a process of its own, so that memory can be capped and a crash is seen."""
    script = Path(__file__).parent / "support" / "mutate.py"
    report = json.loads(subprocess.check_output([sys.executable, script, "40"], cwd=tmp_path))
    assert report["faults"] == []
    assert report["cases"] > 1900
