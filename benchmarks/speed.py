"""Speed beside peers. Contenders take turns, so that a machine's drift affects them alike."""

from argparse import Namespace
from collections import Counter
from functools import cache, partial

import ldpc
import numpy as np
import relay_bp
import stim
from common import QUARTER, Decode, counted, flips, ours, row, run, timed

import codes
import decoders
import qcircuits
from decoders.peers import from_function

TURNS = 4
syndrome_circuit = cache(qcircuits.syndrome_circuit)


def bare(peer: object, h: object) -> Decode:
    """Plain message passing, which no named adapter offers, through the same interface."""
    return ours(from_function(type(peer).__name__, peer, h, 0.5))


def kernels(_: Namespace) -> None:
    """[[3786,946]], one half, bit-flip 0.0211; peers decode the first of the same syndromes."""
    h, p = codes.from_spec(QUARTER).hz, 0.0211
    cascade = decoders.Cascade(h, p)
    plain = {"max_iter": 100, "error_rate": p, "schedule": "parallel"}
    min_sum = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625}
    relay = relay_bp.MinSumBPDecoderF32(
        h, error_priors=np.full(h.shape[1], p), max_iter=100, alpha=0.625
    )
    contenders = {
        "ldpc product_sum": (bare(ldpc.BpDecoder(h, bp_method="product_sum", **plain), h), 100),
        "ldpc minimum_sum": (bare(ldpc.BpDecoder(h, **min_sum, **plain), h), 200),
        "relay-bp min-sum": (bare(relay, h), 200),
        "SumProduct, flooding": (ours(decoders.SumProduct(h, p)), 8192),
        "SumProduct, layered": (ours(decoders.SumProduct(h, p, schedule="layered")), 8192),
        "Cascade": (ours(cascade), 8192),
        "Cascade, one shot a call": (lambda rows: [cascade.decode(s).errors for s in rows], 500),
    }
    seconds, failures = Counter[str](), Counter[str]()
    for turn in range(TURNS + 1):
        errors, syndromes = flips(h, p, 8192, turn)
        for name, (decode, shots) in contenders.items():
            guesses, spent = timed(decode, syndromes[:shots])
            if turn:  # the first turn warms up
                seconds[name] += spent
                failures[name] += int((guesses != errors[:shots]).any(axis=1).sum())
    speed = {name: TURNS * shots / seconds[name] for name, (_, shots) in contenders.items()}
    fastest = max(speed["ldpc minimum_sum"], speed["relay-bp min-sum"])
    for name, (_, shots) in contenders.items():
        ratios = (f"{speed[name] / peer:.1f}" for peer in (speed["ldpc product_sum"], fastest))
        row(name, f"{speed[name]:,.0f}", *ratios, counted(failures[name], TURNS * shots))


def stim_alone(code: codes.CSSCode, gate: str, p: float, shots: int) -> None:
    """Errors and syndromes, read out bit-packed, and nothing else."""
    noise = stim.Circuit(f"{gate}({p}) {' '.join(map(str, range(code.n)))}")
    circuit = noise + syndrome_circuit(code)
    for _ in range(shots // 1024):
        frames = stim.FlipSimulator(batch_size=1024, disable_stabilizer_randomization=True)
        frames.do(circuit)
        frames.to_numpy(bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True)


def pipeline(_: Namespace) -> None:
    """`simulate` on one core: its shots a second, and Stim's alone; the fraction, and the same if
    each run's set-up is counted too."""
    code, shots = codes.from_spec(QUARTER), 2**16
    for noise, gate, p in (("bit-flip", "X_ERROR", 0.0211), ("depolarizing", "DEPOLARIZE1", 0.03)):
        settings = {"noise": noise, "workers": 1}
        qcircuits.simulate(code, p, shots=20_000, **settings)
        stim_alone(code, gate, p, 0)
        errors = own = whole = alone = 0
        for turn in range(TURNS):
            run_once = partial(qcircuits.simulate, shots=shots, seed=turn, **settings)
            [point], seconds = timed(run_once, code, p)
            errors, own, whole = errors + point.errors, own + point.seconds, whole + seconds
            alone += timed(stim_alone, code, gate, p, shots)[1]
        speeds = (f"{TURNS * shots / seconds:,.0f}" for seconds in (own, alone))
        fractions = (f"{alone / seconds:.2f}" for seconds in (own, whole))
        row(f"{noise} {p}", *speeds, *fractions, counted(errors, TURNS * shots))


if __name__ == "__main__":
    run(kernels, pipeline)
