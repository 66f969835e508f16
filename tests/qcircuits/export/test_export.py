import re
from xml.etree import ElementTree

import pytest
import stim
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Clifford
from samples import QUARTER

import codes
import qcircuits
from codes import InputError

SIGNED = codes.from_paulis(["-XYZII", "ZIXYI", "-IIIYZ"])
SPECS = [
    "steane",
    "shor",
    "five-qubit",
    "bicycle:n=60,m=20,weight=8",
    "unicycle:n=22",
    "construction-n:m=30,weight=4",
]
LOADERS = {2: qasm2.loads, 3: qasm3.loads}


def assert_same_action(circuit, n, version):
    loaded = LOADERS[version](qcircuits.to_qasm(circuit, n, version=version))
    measured = [
        (loaded.find_bit(i.qubits[0]).index, loaded.find_bit(i.clbits[0]).index)
        for i in loaded.data
        if i.clbits
    ]
    assert measured == [(n + index, index) for index in range(circuit.num_measurements)]
    loaded.remove_final_measurements()
    action = Clifford(loaded)
    blocks = {
        "x2x": action.destab_x,
        "x2z": action.destab_z,
        "z2x": action.stab_x,
        "z2z": action.stab_z,
    }
    tableau = stim.Tableau.from_numpy(
        **blocks, x_signs=action.destab_phase, z_signs=action.stab_phase
    )
    assert tableau == stim.Tableau.from_circuit(circuit, ignore_measurement=True)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("spec", [*SPECS, None])
def test_qasm_loads_with_the_same_clifford_action(spec, version):
    code = codes.from_spec(spec) if spec else SIGNED
    for circuit in (qcircuits.Encoder(code).circuit, qcircuits.syndrome_circuit(code)):
        assert_same_action(circuit, code.n, version)


def test_construction_m_in_qasm():
    """Qiskit takes minutes to load QASM 3 on this many qubits, so that gets only a few checks."""
    code = codes.construction_m(183)
    assert_same_action(qcircuits.Encoder(code).circuit, code.n, 2)
    assert_same_action(qcircuits.syndrome_circuit(code), code.n, 2)
    assert_same_action(qcircuits.syndrome_circuit(code, checks=[0, 200]), code.n, 3)


@pytest.mark.parametrize("version", [2, 3])
def test_qasm_written_in_pieces_is_qiskits_own(version, monkeypatch):
    monkeypatch.setattr("qcircuits.export._qiskit._CHUNK", 7)
    circuit = qcircuits.memory_circuit(codes.shor(), basis="X", rounds=2)
    whole = qcircuits.to_qiskit(circuit, 9)
    text = qcircuits.to_qasm(circuit, 9, version=version)
    assert (
        re.sub("//.*\n", "", text).strip()
        == (qasm2 if version == 2 else qasm3).dumps(whole).strip()
    )
    assert [r.name for r in whole.qregs + whole.cregs] == ["data", "ancilla", "syndrome"]
    assert LOADERS[version](text).count_ops() == whole.count_ops()


@pytest.mark.parametrize("noise", ["depolarizing", "erasure"])
def test_noise_is_never_dropped_silently(noise):
    noisy = qcircuits.experiment_circuit(SIGNED, p=0.1, noise=noise)
    with pytest.raises(InputError, match="cannot hold noise"):
        qcircuits.to_qasm(noisy, 5)
    assert qcircuits.to_qasm(noisy, 5, drop_noise=True) == qcircuits.to_qasm(
        qcircuits.experiment_circuit(SIGNED), 5
    )


def test_stim_files_keep_every_digit(tmp_path):
    circuit = qcircuits.memory_circuit(codes.steane(), p=0.00123456789012)
    qcircuits.save_circuit(circuit, 7, tmp_path / "memory.stim")
    assert stim.Circuit.from_file(tmp_path / "memory.stim") == circuit


def test_drawings(tmp_path):
    code = codes.from_spec(QUARTER)
    with pytest.raises(InputError, match="--checks"):
        qcircuits.save_circuit(qcircuits.syndrome_circuit(code), code.n, tmp_path / "all.png")
    for name in ("one.png", "one.svg", "one.txt"):
        qcircuits.save_circuit(
            qcircuits.syndrome_circuit(code, checks=[3]), code.n, tmp_path / name
        )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["one.png", "one.svg", "one.txt"]
    assert (tmp_path / "one.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "one.svg").getroot().tag.endswith("svg")
    assert len(set(re.findall(r"data_\d+", (tmp_path / "one.txt").read_text()))) == 24


def test_code_pictures_show_every_entry(tmp_path):
    code = codes.from_paulis(SIGNED.paulis(), name=r"$\nonsense$")
    ones = (code.x + code.z).nnz
    assert (
        sum(
            len(line.get_xdata())
            for line in qcircuits.draw_matrix(code, tmp_path / "h.png").axes[0].lines
        )
        == ones
    )
    assert len(qcircuits.draw_tanner_graph(code, tmp_path / "graph.png").axes[0].lines) == ones
    with pytest.raises(InputError, match="too many"):
        qcircuits.draw_tanner_graph(codes.unicycle(74))
