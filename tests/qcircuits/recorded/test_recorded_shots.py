import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pandas
import pytest
import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import StatevectorSampler
from samples import CASES

import codes
import decoders
import qcircuits
from codes import InputError
from qcircuits.recorded import _shot_reader

CIRCUIT = stim.Circuit.generated(
    "surface_code:rotated_memory_z", distance=3, rounds=2, after_clifford_depolarization=0.02
)


@pytest.fixture
def cli(cli):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)
    CIRCUIT.to_file("c.stim")
    return cli


@pytest.mark.parametrize("suffix", ["r8", "hits", "dets"])
def test_a_codes_shots_in_stims_formats(suffix, cli):
    assert cli(f"decode steane --syndromes steane_shots.{suffix} --p 0.01")[1].split() == [
        "XIIIIII",
        "IIIXIII",
        "IIIIIIX",
    ]


def test_counts_and_an_empty_file(cli):
    assert (
        cli("decode steane --syndromes steane_counts.json --p 0.01")[1].split()
        == ["IIXIZII"] * 90 + ["IIIIIII"] * 10
    )
    Path("key").write_text("110101\n")
    assert cli("decode steane --syndromes key --p 0.01 --in-format qiskit")[1] == "IIXIZII\n"
    assert "holds no shots" in cli("decode steane --syndromes empty.01 --p 0.01")[2]


def test_error_models_and_circuits_under_any_suffix(cli):
    assert cli("decode chain.dem --syndromes chain_events.dets")[1].split() == list("1000")
    shutil.copy("chain.dem", "chain.txt")
    circuit, model = json.loads(
        cli("simulate circuit_as.txt chain.txt --shots 40000 --seed 0 --json")[1]
    )
    errors = (
        np.arange(16)[:, None] >> np.arange(4) & 1
    )  # each syndrome has an error and its complement
    mass = np.where(errors, [0.1, 0.1, 0.1, 0.05], [0.9, 0.9, 0.9, 0.95]).prod(axis=1)
    assert model["rate"] == pytest.approx(np.minimum(mass, mass[::-1]).sum() / 2, rel=0.2)
    assert circuit["errors"] > 0
    assert "is a circuit" in cli("code circuit_as.txt")[2]


@pytest.mark.parametrize("format", _shot_reader.STIM_FORMATS)
def test_every_format_in_chunks_gives_the_decoders_answer(format, cli, monkeypatch):
    monkeypatch.setattr(_shot_reader, "_CHUNK_BITS", 1)
    monkeypatch.setattr(_shot_reader, "_HEAD_BYTES", 500)
    measured = CIRCUIT.compile_sampler(seed=0).sample(640)
    events, truth = CIRCUIT.compile_m2d_converter().convert(
        measurements=measured, separate_observables=True
    )
    for name, rows, kind in (
        ("m", measured, "measurements"),
        ("d", events, "detectors"),
        ("o", truth, "observables"),
    ):
        stim.write_shot_data_file(
            data=rows, path=f"{name}.{format}", format=format, **{f"num_{kind}": rows.shape[1]}
        )
    faults = qcircuits.fault_matrices(stim.Circuit.from_file("c.stim").detector_error_model())
    expected = decoders.FaultCascade(*vars(faults).values()).decode_batch(events).observables
    for flags in (f"d.{format} --observables o.{format}", f"m.{format} --holds measurements"):
        _, output, remarks = cli(f"decode c.stim --syndromes {flags}")
        assert list(map(int, output.split())) == expected.ravel().tolist()
        assert f"\n{(expected != truth).sum()} mistakes in 640" in remarks
        assert "warning" not in remarks


def test_what_a_row_holds_is_found_or_doubted(cli):
    CIRCUIT.compile_sampler(seed=0).sample_write(200, filepath="m.01", format="01")
    CIRCUIT.compile_detector_sampler(seed=0).sample_write(
        200, filepath="a.01", append_observables=True
    )
    assert all("mistakes in 200" in cli(f"decode c.stim --syndromes {name}.01")[2] for name in "ma")
    Path("noise.b8").write_bytes(np.random.default_rng(0).bytes(400))
    assert "the model expects" in cli("decode c.stim --syndromes noise.b8")[2]
    Path("o.01").write_text("0\n" * 199)
    status, output, remarks = cli("decode c.stim --syndromes a.01 --observables o.01 --out p.npy")
    assert (status, output, Path("p.npy").exists()) == (2, "", False)
    assert "fewer shots" in remarks


def test_sweep_bits(cli):
    Path("s.stim").write_text(
        "CX sweep[0] 0\nX_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    Path("m.01").write_text("1\n1\n")
    Path("s.01").write_text("1\n0\n")
    line = "decode s.stim --syndromes m.01 --holds measurements"
    assert "--sweep" in cli(line)[2]
    assert cli(f"{line} --sweep s.01")[1].split() == ["0", "1"]


def test_memory_stays_flat(cli):
    def peak(shots):
        Path("many.b8").write_bytes(bytes(shots))
        tracemalloc.start()
        cli("decode chain.dem --syndromes many.b8 --out p.b8")
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(4_000_000) < 1.5 * peak(400_000)


def test_the_qiskit_round_trip_on_a_code_that_is_not_css():
    code = codes.five_qubit()
    for qubit, pauli in ((0, "X"), (1, "Y"), (3, "Z")):
        circuit = qcircuits.to_qiskit(
            qcircuits.experiment_circuit(code, error=f"{pauli}{qubit}"), 5
        )
        result = StatevectorSampler(seed=0).run([circuit], shots=3).result()
        expected = np.isin(range(10), [qubit] * (pauli != "Z") + [5 + qubit] * (pauli != "X"))
        array = result[0].data.syndrome
        for form in (
            result,
            array,
            array.get_counts(),
            array.get_int_counts(),
            array.get_bitstrings(),
        ):
            found = decoders.for_code(code, 0.01).decode_batch(qcircuits.from_qiskit(form, 4))
            assert np.array_equal(found.errors, [expected] * 3)


def test_several_registers():
    circuit = QuantumCircuit(
        QuantumRegister(5), ClassicalRegister(2, "a"), ClassicalRegister(3, "b")
    )
    circuit.x([0, 2, 3])
    circuit.measure(range(5), range(5))
    for form in (StatevectorSampler().run([circuit], shots=1).result()[0], {"011 01": 1}):
        assert qcircuits.from_qiskit(form).tolist() == [[1, 0, 1, 1, 0]]
        assert (
            qcircuits.from_qiskit(form, 3).tolist()
            == qcircuits.from_qiskit(form, register=1).tolist()
            == [[1, 1, 0]]
        )
        with pytest.raises(InputError, match="4 are needed"):
            qcircuits.from_qiskit(form, 4)
    assert qcircuits.from_qiskit({"meas": {"0": 1}, "syndrome": {"0x1": 1}}, 2).tolist() == [[1, 0]]


def test_sinters_own_results_are_drawn_beside_ours(cli):
    cli("simulate steane --p 0.05,0.1 --shots 200 --out s.csv")
    assert cli("plot from_sinter.csv")[0] == 0
    axes = qcircuits.plot_curves(
        qcircuits.read_results("s.csv", "from_sinter.csv", sinter=True)
    ).axes[0]
    assert axes.containers[1].lines[0].get_xydata().tolist() == [[0.05, 0.012], [0.1, 0.041]]


def test_habits(cli):
    def points(line, *keys):
        return [tuple(point[key] for key in keys) for point in json.loads(cli(f"{line} --json")[1])]

    cli("code shor --out x.mtx --out-z z.mtx")
    assert points(
        "simulate five_keyed.json x.mtx z.mtx shor_keyed.json steane --p 0.1 --shots 1e1",
        "n",
        "shots",
    ) == [(5, 10), (9, 10), (7, 10)]
    assert points("simulate five_keyed.json shor_keyed.json --p 0.1 --shots 9", "n") == [(5,), (9,)]
    for levels in ("0.01 0.02 0.03", "0.01, 0.02,0.03", "0.01:0.03:0.01", "0.01:0.03:3"):
        assert points(f"simulate steane --p {levels} --shots 9", "p") == [(0.01,), (0.02,), (0.03,)]
    assert points("simulate steane --p 1e-3:0.1:log3 --shots 9", "p") == [(0.001,), (0.01,), (0.1,)]
    assert len(points("threshold steane shor --target 0.1", "p")) == 2
    assert "Write --decoder before it" in cli("simulate steane --p 0.1 --decoder cascade bposd")[2]
    assert "code of its own" in cli("code steane shor")[2]


def test_notebook_views():
    code = codes.from_spec("bb72")
    points, decoder = (
        qcircuits.simulate(code, [0.05, 0.08], shots=99),
        decoders.for_code(code, 0.05),
    )
    shown = (
        code,
        decoder,
        decoder.decode_batch(np.eye(72, dtype=bool)[:0]),
        qcircuits.Encoder(code),
        points[0],
    )
    assert all(len(repr(value)) < 110 and " at 0x" not in repr(value) for value in shown)
    table = pandas.DataFrame(qcircuits.as_rows(points))
    assert table[["rate", "low", "high"]].to_numpy().tolist() == [
        [q.rate, *q.interval] for q in points
    ]


@pytest.mark.parametrize("count", [None, "2", 0.5])
def test_a_bad_count_is_blamed_on_its_key(count):
    with pytest.raises(qcircuits.InputError, match="count of 011"):
        qcircuits.from_qiskit({"011": count, "110": 1})
