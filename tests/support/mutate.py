"""Run as a script: feeds damaged files to every reader, under caps on memory and time.

Each must give a value or an InputError. Prints the number of cases, and any that did otherwise.
"""

import contextlib
import io
import json
import re
import resource
import signal
import sys
import warnings
from pathlib import Path

import numpy as np
import scipy.io
import stim
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import codes
import qcircuits
from qcircuits.cli import main

TESTS = Path(__file__).parents[1]
CASES = TESTS / "cases"
TOKENS = [
    *(b"0", b"1", b"-1", b"2", b"1999999", b"499999", b"16000000", b"9" * 30, b"9" * 5000),
    *(b"1e999", b"nan", b"null", b"true", b"0.5", b'""', b"[]", b"{}", b"[" * 3000, b"{" * 3000),
    *(bytes([c]) for c in b"\0\xff\n\r\t \"',;|#%[](){}=:*&!XYZ_"),
]
EDITS = st.lists(
    st.tuples(st.sampled_from("tttidcr"), st.integers(0, 10**6), st.sampled_from(TOKENS)),
    min_size=1,
    max_size=3,
)


def mutated(data, edits):
    for kind, place, token in edits:
        words = list(re.finditer(rb"[\w.]+", data))
        at = place % (len(data) + 1)
        if kind == "t" and words:  # swap a whole number or word
            start, end = words[place % len(words)].span()
            data = data[:start] + token + data[end:]
        else:
            middle = {"i": token, "r": data[at : at + 40]}.get(kind, b"")
            data = data[:at] + middle + (b"" if kind == "c" else data[at + (kind == "d") * 3 :])
    return data


def command(line):
    def run(path):
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            try:
                main(line.format(path).split())
            except SystemExit as stop:
                assert stop.code in (0, 2), f"exit {stop.code}"

    return run


def samples():
    """Each reader with the files that it starts from."""
    steane, five = codes.steane(), codes.five_qubit()
    for suffix in ("json", "alist", "mtx", "npz", "txt"):
        for name, code in (("steane", steane), ("five", five), ("toric", codes.toric(2))):
            codes.save(code, f"{name}.{suffix}")
            yield (lambda path: codes.load(path).k), Path(f"{name}.{suffix}")
    np.save("h.npy", steane.h.toarray())
    scipy.io.savemat("h.mat", {"hx": steane.h.toarray(), "hz": steane.h.toarray()})
    cases = [path for path in sorted((TESTS / "cases").iterdir()) if path.suffix in CODE_SUFFIXES]
    for path in (Path("h.npy"), Path("h.mat"), *cases):
        yield (lambda path: codes.load(path).k), path
    for path in sorted((TESTS / "stored").glob("results*")):
        yield (lambda path: [q.as_dict() for q in qcircuits.read_results(path)]), path
    for path in sorted((TESTS / "stored").glob("failures*")):
        yield (lambda path: qcircuits.replay(steane, path)), path
    Path("sweep.toml").write_text('code = ["steane", ["x.mtx", "z.mtx"]]\np = [0.1]\nout = "s.csv"')
    yield qcircuits.read_sweep, Path("sweep.toml")
    Path("loop.stim").write_text(
        "R 0\nREPEAT 3 {\nM(0.1) 0\nDETECTOR rec[-1]\n}\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    Path("loop.dem").write_text("repeat 3 {\nerror(0.1) D0 ^ D1 L0\nshift_detectors 1\n}\n")
    for path in (
        Path("loop.stim"),
        Path("loop.dem"),
        CASES / "far_qubit.stim",
        CASES / "chain.dem",
    ):
        yield command("simulate {} --shots 8 --workers 1 --decoder sum-product"), path
    np.save("shots.npy", np.eye(6, dtype=np.uint8))
    np.savetxt("shots.csv", np.eye(6), "%d", ",")
    for path in (Path("shots.npy"), Path("shots.csv"), TESTS / "cases" / "steane_z_only.b8"):
        yield command("decode steane --syndromes {} --p 0.01 --noise bit-flip"), path

    for name in ("shots.r8", "shots.hits", "shots.dets", "counts.json"):
        yield command("decode steane --syndromes {} --p 0.01 --out o.b8"), CASES / f"steane_{name}"
    yield command(f"decode {CASES}/chain.dem --syndromes {{}}"), CASES / "chain_events.dets"
    yield (lambda path: qcircuits.read_results(path, sinter=True)), CASES / "from_sinter.csv"
    Path("protograph.txt").write_text("1+x^2 0 x\nx^3 1 0\n")
    yield (lambda path: codes.from_spec(f"lifted-product:size=5,a={path}")), Path("protograph.txt")
    Path("page.html").write_text(
        f"<html><pre>{(CASES / 'five_pasted.txt').read_text()}</pre></html>"
    )
    yield codes.load, Path("page.html")
    Path("logicals.txt").write_text("X0*X1*X2*X3*X4*X5*X6\n-ZZZZZZZ\n")
    Path("logicals.json").write_text('{"logical_x": ["XXXXXXX"], "logical_z": ["ZZZZZZZ"]}')
    for path in (Path("logicals.txt"), Path("logicals.json")):
        yield (lambda path: codes.logical_basis(steane, path)), path
    yield qcircuits.read_circuit, TESTS / "stored" / "memory-1.qasm"
    Path("feedback.qasm").write_text(
        'OPENQASM 3.0;\ninclude "stdgates.inc";\nbit[1] c;\ngate g(t) a { rz(t) a; }\n'
        "g(pi/2) $1;\ndelay[16dt] $0;\nc[0] = measure $1;\nif (c[0]) { x $0; }\n"
    )
    yield qcircuits.read_circuit, Path("feedback.qasm")
    Path("ibm.csv").write_text(
        "Qubit,T1 (us),T2 (us),Readout error,Readout length (ns),SX error,CZ error,Gate time (ns)\n"
        "0,100,80,0.01,1000,2e-4,0_1:0.004,0_1:70\n1,90,70,0.02,1000,3e-4,0:0.004,0:70\n"
    )
    waiting = stim.Circuit("R 0 1\nH 0\nCZ 0 1\nM 0\nCZ 1 0\nM 1")
    for path in (Path("ibm.csv"), TESTS / "stored" / "device-1.json"):
        yield (lambda path: qcircuits.add_noise(waiting, noise=f"device:file={path}")), path


CODE_SUFFIXES = (".txt", ".json", ".yaml", ".csv")


def out_of_time(*_):
    raise TimeoutError("over 60 s of processor time")


def try_reader(read, source, examples, report):
    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(EDITS)
    def attempt(edits):
        edits = [(kind, place + len(source.name) * 7919, token) for kind, place, token in edits]
        path = Path(f"damaged{source.suffix}")
        path.write_bytes(data := mutated(source.read_bytes(), edits))
        report["cases"] += 1
        signal.setitimer(signal.ITIMER_PROF, 60)
        try:
            read(path)
        except codes.InputError:
            pass
        except Exception as error:
            report["faults"].append([source.name, repr(error)[:200], repr(data)[:300]])
        signal.setitimer(signal.ITIMER_PROF, 0)

    attempt()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
    signal.signal(signal.SIGPROF, out_of_time)
    report = {"cases": 0, "faults": []}
    for read, source in samples():
        try_reader(read, source, int(sys.argv[1]), report)
    print(json.dumps(report, indent=1))
