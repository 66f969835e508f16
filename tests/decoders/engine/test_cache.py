import subprocess
import sys
from pathlib import Path

import numba

from codes.support import activities, helper
from codes.support._compile import _source_digest
from decoders import simd
from decoders.engine import _lanes

KERNEL = """
from pathlib import Path
from codes.support import kernel
from rule import step

@kernel(watching=(Path(__file__).parent,))
def run():
    return step()

print(run(), sum(run.stats.cache_hits.values()))
"""


def test_editing_a_rule_invalidates_the_cache(tmp_path):
    def run_with(value):
        rule = f"import numba\n@numba.njit\ndef step(): return {value}"
        (tmp_path / "rule.py").write_text(rule)
        return subprocess.check_output([sys.executable, "-B", "main.py"], cwd=tmp_path).split()

    (tmp_path / "main.py").write_text(KERNEL)
    assert [run_with(value) for value in (1, 1, 2)] == [[b"1", b"0"], [b"1", b"1"], [b"2", b"0"]]


def test_the_engine_watches_its_whole_folder():
    folders = Path(simd.__file__).parent, Path(_lanes.__file__).parent
    assert _lanes.run.py_func.__qualname__.endswith(_source_digest(folders))


def test_a_helper_is_compiled_once_and_only_into_its_caller():
    @helper()
    def plus(value, step):
        return value + step

    said, before = [], activities.watcher
    activities.watcher = said.append
    try:
        assert numba.njit(lambda value: plus(plus(value, 1), 2))(4) == 7
    finally:
        activities.watcher = before
    [compiled] = plus.overloads.values()
    assert "define" not in compiled.library.get_llvm_str()
    assert "compiling" in said[0] and said[-1] == ""
