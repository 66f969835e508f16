"""A device's noise, against the formulas, Qiskit's scheduler and Qiskit's channels."""

import json
import math
import warnings
from pathlib import Path

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Chi, Kraus, Pauli, average_gate_fidelity, pauli_basis
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit_aer.noise import thermal_relaxation_error

import codes
import qcircuits
from codes import InputError
from qcircuits.devices import as_device, twirled_idling

pytestmark = pytest.mark.filterwarnings("ignore:.*no error for resets")

NEW_CSV = """\
"Qubit","T1 (us)","T2 (us)","Readout assignment error","Prob meas0 prep1","Readout length (ns)",\
"ID error","Single-qubit gate length (ns)","Z-axis rotation (rz) error","√x (sx) error",\
"CZ error","Gate length (ns)","RZZ error","Operational"
"0","100.5","80","0.01","0.5","1000","0.5","30","0","0.0002","1:0.004","1:70","1:0.5","Yes"
"1","200","90","0.02","0.5","1000","0.5","30","0","0.0004","0:0.004;2:1","0:70;2:80","","Yes"
"2","","90","0.03","0.5","1000","0.5","30","0","0.0006","1:1;3:0.008","1:80;3:60","","Yes"
"3","300","95","0.04","0.5","1000","0.5","30","0","0.0008","2:0.008","2:60","","No"
"""
OLD_CSV = """\
Qubit,T1 (us),T2 (us),Frequency (GHz),Readout assignment error ,Readout length (ns),\
√x (sx) error ,Pauli-X error ,ECR error ,Gate time (ns),Operational
,100.5,80,4.7,0.01,1000,0.0002,0.0002,,,true
1,200,90,4.8,0.02,1000,0.0004,0.0004,1_0:0.004; 1_2:0.008,1_0:660; 1_2:700,true
2,150,90,4.9,0.03,1000,0.0006,0.0006,,,true
"""


def document(qubits=3, pairs=((0, 1), (1, 2))):
    return {
        "qubits": [
            {"t1": 1e-4, "t2": 8e-5, "one": 1e-4 * n, "reset": 1e-3 * n, "measure": 1e-2 * n}
            for n in range(1, qubits + 1)
        ],
        "pairs": [{"qubits": list(own), "two": 1e-3 * (4 + own[0])} for own in pairs],
        "durations": {"one": 3e-8, "two": 7e-8, "reset": 2e-7, "measure": 1e-6},
    }


@pytest.fixture
def noise(tmp_path):
    def spec(content, options=""):
        text = content if isinstance(content, str) else json.dumps(content)
        (path := tmp_path / "device.txt").write_text(text)
        return f"device:file={path}{options}"

    return spec


def idle(qubit, seconds, t1=1e-4, t2=8e-5):
    x = (1 - math.exp(-seconds / t1)) / 4
    return f"PAULI_CHANNEL_1({x}, {x}, {(1 - math.exp(-seconds / t2)) / 2 - x}) {qubit}"


def test_a_circuit_by_hand(noise):
    clean = stim.Circuit(
        "R 0 1 2\nTICK\nH 0\nS 0\nCX 0 1\nMR 1\nI[delay 2e-06 s] 1\nCZ 2 1\nM 0 1 2"
    )
    expected = f"""
        R 0 1 2
        X_ERROR(0.001) 0
        X_ERROR(0.002) 1
        {idle(1, 3e-8)}
        X_ERROR(0.003) 2
        {idle(2, 3e-8 + 7e-8 + 1.2e-6 + 2e-6)}
        TICK
        H 0
        DEPOLARIZE1(0.0001) 0
        S 0
        CX 0 1
        DEPOLARIZE2(0.004) 0 1
        {idle(0, 1.2e-6 + 2e-6 + 7e-8)}
        MR(0.02) 1
        X_ERROR(0.002) 1
        {idle(1, 2e-6)}
        I[delay 2e-06 s] 1
        CZ 2 1
        DEPOLARIZE2(0.005) 2 1
        M(0.01) 0
        M(0.02) 1
        M(0.03) 2
    """
    noisy = qcircuits.add_noise(clean, noise=noise(document()))
    assert noisy.approx_equals(stim.Circuit(expected), atol=1e-12)


@pytest.mark.parametrize(("t1", "t2"), [(1e-4, 3e-5), (1e-4, 1.7e-4), (1e-4, 2e-4)])
def test_idling_is_the_twirl_of_aers_relaxation(t1, t2):
    chi = Chi(thermal_relaxation_error(t1, t2, 2e-5).to_quantumchannel()).data
    assert twirled_idling(2e-5, t1, t2) == pytest.approx(np.diag(chi).real[1:] / 2)


def generic(qubits, coupling=None):
    coupling = coupling or CouplingMap.from_line(qubits)
    return GenericBackendV2(qubits, ["cz", "rz", "sx", "x"], coupling_map=coupling, seed=3)


def test_gates_have_the_targets_average_infidelities():
    target, circuit = generic(2).target, QuantumCircuit(2)
    circuit.sx(0)
    circuit.rz(np.pi / 2, 0)
    circuit.cz(0, 1)
    faults = [s for s in qcircuits.add_noise(circuit, noise=target) if "DEPOLARIZE" in s.name]
    for fault, name, on in zip(faults, ("sx", "cz"), ((0,), (0, 1)), strict=True):
        [chance], paulis = fault.gate_args_copy(), pauli_basis(len(on))
        shares = [1 - chance] + [chance / (len(paulis) - 1)] * (len(paulis) - 1)
        channel = Kraus([s**0.5 * Pauli(own).to_matrix() for s, own in zip(shares, paulis)])
        assert 1 - average_gate_fidelity(channel) == pytest.approx(target[name][on].error)


@pytest.mark.parametrize("barriers", [False, True])
def test_our_timing_is_that_of_qiskits_scheduler(barriers, tmp_path):
    backend = generic(16, CouplingMap.from_grid(4, 4))
    for qubit in range(16):  # older Qiskits give it no duration
        backend.target.update_instruction_properties(
            "reset", (qubit,), InstructionProperties(2.22e-6)
        )
    memory = qcircuits.memory_circuit(codes.steane(), rounds=2, native="cz")
    exported = qcircuits.to_qiskit(memory, 7, barriers=barriers)
    options = {"optimization_level": 1, "seed_transpiler": 1}
    scheduled = transpile(exported, backend, scheduling_method="alap", **options)
    plain = scheduled.copy_empty_like()
    for instruction in (own for own in scheduled.data if own.name != "delay"):
        plain.append(instruction)
    qasm2.dump(scheduled, path := tmp_path / "scheduled.qasm")
    circuits = scheduled, plain, qcircuits.read_circuit(path, detectors=memory)
    first, *others = (
        qcircuits.add_noise(own, noise=backend).detector_error_model(
            approximate_disjoint_errors=True
        )
        for own in circuits
    )
    assert all(first.approx_equals(other, atol=1e-9) for other in others)


def test_a_controlled_pauli_waits_for_its_result(noise):
    clean = stim.Circuit("CZ 0 1\nM 0 2\nCX rec[-2] 1\nM 1")
    noisy = qcircuits.add_noise(clean, noise=noise(document()))
    [idling] = (str(step) for step in noisy if step.name == "PAULI_CHANNEL_1")
    assert stim.Circuit(idling).approx_equals(stim.Circuit(idle(1, 1e-6)), atol=1e-7)


def test_a_users_own_gate_on_a_pair_is_charged_as_it_is_written(noise, tmp_path):
    own = "gate twice a,b {cx a,b; cx a,b;} qreg q[3]; twice q[0],q[1];"
    (path := tmp_path / "it.qasm").write_text(f'OPENQASM 2.0; include "qelib1.inc"; {own}')
    assert str(qcircuits.add_noise(path, noise=noise(document()))).count("DEPOLARIZE2") == 2


def test_a_swap_is_three_gates_and_a_loop_is_written_out(noise):
    noisy = qcircuits.add_noise(stim.Circuit("REPEAT 2 {\nSWAP 0 1\n}"), noise=noise(document()))
    assert noisy == stim.Circuit(("SWAP 0 1\n" + "DEPOLARIZE2(0.004) 0 1\n" * 3) * 2)


def changed(path, value):
    whole = part = document()
    *way, last = path
    for key in way:
        part = part[key]
    part[last] = value
    return whole


WAITING = "R 0 1\nCX 0 1\nM 0\nCX 0 1"


@pytest.mark.parametrize(
    ("content", "circuit", "words"),
    [
        (document(), "CX 0 2", "no such pair: qubit 0 is coupled to 1. Transpile"),
        (document(), "H 3", "uses qubit 3, and device.txt has only 3"),
        (document(), "MPP X0*X1", "MPP X0.X1, and device.txt has no such operation"),
        (document(), "I[delay 16 dt] 0", "dt=4e-9"),
        (changed(["pairs", 0, "two"], 1), "CX 1 0", "gate on qubits 1 and 0, and .* dead"),
        (changed(["qubits", 1, "t1"], None), WAITING, "gives no T1 on qubit 1"),
        (changed(["qubits", 1, "measure"], None), "M 1", "no error of the measurement on qubit 1"),
        (changed(["durations", "two"], None), "CX 0 1", "no duration of the gate on qubits 0 and"),
        (changed(["durations", "two"], 70), "H 0", "is 70, and must be from 0 to 1 second"),
        (changed(["qubits", 1, "one"], -1), "H 0", '"one" of qubit 1 is -1'),
        (changed(["qubits", 1, "t2"], 0), "H 0", "must be a time above 0"),
        (changed(["qubits", 1, "T1"], 1), "H 0", "Did you mean 't1'"),
        (changed(["pairs", 1, "qubits"], [0, 1]), "H 0", "given twice"),
        (changed(["pairs", 1, "qubits"], [0, 7]), "H 0", "a qubit of pair 1"),
        (changed(["qcircuits_device"], 2), "H 0", "Upgrade"),
        (NEW_CSV, "CZ 1 2", "dead"),
        (NEW_CSV, "M 3", "measurement on qubit 3, and .* dead"),
        (NEW_CSV, "CZ 2 3", "dead"),
        (NEW_CSV, "H 2\nI 2\nH 2", "no T1 on qubit 2"),
        (NEW_CSV.replace("100.5", "long"), "H 0", r"line 2: T1 \(us\) is 'long'"),
        (NEW_CSV.replace('"100.5",', ""), "H 0", "line 2 has 13 cells"),
        (NEW_CSV.replace(".", ",").replace("1000", "1.000"), "H 0", "other cells have decimal"),
        (OLD_CSV.replace("100.5", "#DIV/0!"), "H 0", "line 2: .* not a number"),
        (NEW_CSV.replace("T2 (us)", "T2"), "H 0", "has no unit"),
        (NEW_CSV.replace("CZ error", "What"), "H 0", "no column for CZ error"),
        ("1 0 1\n0 1 1", "H 0", "neither our JSON nor IBM's"),
    ],
)
def test_clear_messages(noise, content, circuit, words):
    with pytest.raises(InputError, match=words):
        qcircuits.add_noise(stim.Circuit(circuit), noise=noise(content))


def test_what_a_circuit_does_not_need_may_be_missing_or_dead(noise):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "(0.005)" in str(qcircuits.add_noise(stim.Circuit("CZ 0 1"), noise=noise(NEW_CSV)))


def test_what_is_assumed_is_said(noise):
    with pytest.warns(UserWarning, match="T2 is over twice T1 on qubit 1"):
        noisy = qcircuits.add_noise(
            stim.Circuit(WAITING), noise=noise(changed(["qubits", 1, "t2"], 1e-3))
        )
    limit = qcircuits.add_noise(
        stim.Circuit(WAITING), noise=noise(changed(["qubits", 1, "t2"], 2e-4))
    )
    assert noisy == limit
    with pytest.warns(UserWarning, match="resets, so they are taken as perfect"):
        assert qcircuits.add_noise(stim.Circuit("R 0"), noise=noise(NEW_CSV)) == stim.Circuit("R 0")
    given = qcircuits.add_noise(stim.Circuit("R 0"), noise=noise(NEW_CSV, ",reset=0.02"))
    assert given == stim.Circuit("R 0\nX_ERROR(0.02) 0")
    with pytest.warns(UserWarning, match="If microseconds are meant"):
        qcircuits.add_noise(stim.Circuit("H 0"), noise=noise(changed(["qubits", 1, "t2"], 80)))


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text,
        lambda text: "My device\n\n" + text.replace("\n", "\r\n") + "\nDownloaded today\n",
        lambda text: text.replace('","', '";"').replace(".", ","),
        lambda text: text.replace('","', '"\t"').replace("(us)", "[µs]"),
        lambda text: "".join(text.splitlines(True)[i] for i in (0, 4, 2, 3, 1)),
    ],
)
def test_ibms_csv(tmp_path, rewrite):
    (path := tmp_path / "it.csv").write_text(rewrite(NEW_CSV), newline="")
    device = as_device(path)
    assert device.coherence(0) == (100.5e-6, 80e-6)
    assert device.on_qubit("one", 1) == pytest.approx((0.0006, 30e-9))
    assert device.on_qubit("measure", 2) == (0.03, 1e-6)
    assert device.on_qubit("reset", 0) == (0, 1.03e-6)
    assert device.on_pair(1, 0) == pytest.approx((0.005, 70e-9))


def test_ibms_older_csv(tmp_path):
    (path := tmp_path / "it.csv").write_text(OLD_CSV)
    device = as_device(path)
    assert device.coherence(0) == (100.5e-6, 80e-6)
    assert device.on_pair(0, 1) == pytest.approx((0.005, 660e-9))
    assert device.on_pair(1, 2) == pytest.approx((0.01, 700e-9))
    with pytest.warns(UserWarning, match="no length for one-qubit gates"):
        qcircuits.add_noise(stim.Circuit("H 0"), noise=f"device:file={path}")


def test_a_saved_backend_is_the_same_device(tmp_path):
    backend = generic(4)
    backend.target.update_instruction_properties("cz", (0, 1), InstructionProperties(1e-7, 1.0))
    qcircuits.save_device(backend, path := tmp_path / "it.json")
    assert as_device(path).fingerprint == as_device(backend.target).fingerprint
    assert as_device(path).fingerprint != as_device(generic(4)).fingerprint


def test_format_1_still_opens():
    device = as_device(Path(__file__).parents[2] / "stored" / "device-1.json")
    assert device.on_pair(0, 1) == (0.004, 7e-8)
    assert device.fingerprint == "13ff4a70ca33"


def test_results_record_the_calibration(cli, eager_workers):
    every = [(a, b) for a in range(7) for b in range(a)]
    Path("a.json").write_text(json.dumps(document(7, every)))
    run = "simulate rotated-surface:d=2 --seed 1 --out s.csv --json --noise device:file="
    [first] = json.loads(cli(run + "a.json --shots 2000 --workers 1 --save-failures f.jsonl")[1])
    assert first["noise"] == f"device:fingerprint={as_device('a.json').fingerprint}"
    assert first["p"] is None
    Path("a.json").rename("moved.json")
    cli(run + "moved.json --shots 20000 --workers 2")
    Path("b.json").write_text(json.dumps(document(8, every)))
    cli(run + "b.json --shots 500 --workers 1")
    points = qcircuits.read_results("s.csv")
    assert [point.shots for point in points] == [20000, 500]
    noisy = qcircuits.memory_circuit(codes.rotated_surface(2), noise="device:file=b.json")
    [by_circuit] = qcircuits.simulate(noisy, shots=20000, seed=1, workers=1)
    assert points[0].rate == pytest.approx(by_circuit.rate, rel=0.15)
    assert cli("plot s.csv")[0] == 0
    Path("counts.json").write_text(json.dumps({"0" * noisy.num_measurements: 5}))
    decode = "decode rotated-surface:d=2 --syndromes counts.json --noise"
    assert first["noise"] in cli(f"{decode} device:file=moved.json")[2]
    assert "device:file=moved.json" in cli(f"{decode} moved.json")[2]
    assert "device:file=moved.json" in cli("simulate steane --noise moved.json")[2]

    replay = "replay rotated-surface:d=2 --failures f.jsonl"
    assert "Give that calibration again" in cli(f"{replay} --noise device:file=b.json")[2]
    errors = first["errors"]
    assert f"{errors} of {errors} still fail" in cli(f"{replay} --noise device:file=moved.json")[1]
    for command in ("simulate --p 0.01", "rare", "threshold"):
        assert "no level to choose" in cli(f"{command} steane --noise device:file=b.json")[2]
