"""Speed beside peers. Contenders take turns, so that a machine's drift affects them alike."""

import time
from argparse import Namespace
from collections import Counter

import ldpc
import numpy as np
import relay_bp
import stim
from common import QUARTER, counted, flips, ldpc_sum_product, one_by_one, ours, row, run, timed

import codes
import decoders
import qcircuits

TURNS = 4


def kernels(_: Namespace) -> None:
    """[[3786,946]], one half, bit-flip 0.0211; peers decode the first of the same syndromes."""
    h, p = codes.from_spec(QUARTER).hz, 0.0211
    single = decoders.SumProduct(h, p, schedule="layered")
    min_sum = {"max_iter": 100, "bp_method": "minimum_sum", "ms_scaling_factor": 0.625}
    relay = relay_bp.MinSumBPDecoderF32(
        h, error_priors=np.full(h.shape[1], p), max_iter=100, alpha=0.625
    )
    contenders = {
        "ldpc product_sum": (ldpc_sum_product(h, p), 100),
        "ldpc minimum_sum": (
            one_by_one(ldpc.BpDecoder(h, error_rate=p, schedule="parallel", **min_sum)),
            200,
        ),
        "relay-bp min-sum": (relay.decode_batch, 200),
        "SumProduct, flooding": (ours(decoders.SumProduct(h, p)), 8192),
        "SumProduct, layered": (ours(single), 8192),
        "Cascade": (ours(decoders.Cascade(h, p)), 8192),
        "layered, one `decode` a shot": (lambda rows: [single.decode(s).errors for s in rows], 500),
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


def stim_and_ldpc(code: codes.CSSCode, gate: str, p: float, shots: int) -> tuple[int, float]:
    """Failures and seconds of the peer pipeline. Set-up is not timed, nor is its spare sampling."""
    noise = stim.Circuit(f"{gate}({p}) {' '.join(map(str, range(code.n)))}")
    circuit, n, m = noise + qcircuits.syndrome_circuit(code), code.n, code.hx.shape[0]
    decode = ldpc_sum_product(code.hz, p if gate == "X_ERROR" else 2 * p / 3)

    def sample() -> tuple:
        frames = stim.FlipSimulator(batch_size=1024, disable_stabilizer_randomization=True)
        frames.do(circuit)
        return frames.to_numpy(
            transpose=True, output_xs=True, output_zs=True, output_measure_flips=True
        )

    (x, z, measured, *_), sampling = timed(sample)
    syndromes = measured[:shots].astype(np.uint8)
    guesses, decoding = timed(
        lambda: np.hstack([decode(syndromes[:, m:]), decode(syndromes[:, :m])])
    )
    residuals = guesses ^ np.hstack([x[:shots, :n], z[:shots, :n]])
    return int((~code.in_dual(residuals)).sum()), decoding + sampling * shots / 1024


def pipeline(_: Namespace) -> None:
    """`simulate` on one core, set-up included, against Stim's frame simulator plus ldpc."""
    code, shots, few = codes.from_spec(QUARTER), 16384, 100
    for noise, gate, p, decoder in (
        ("bit-flip", "X_ERROR", 0.0211, "sum-product"),
        ("depolarizing", "DEPOLARIZE1", 0.03, "cascade"),
    ):
        settings = {"noise": noise, "decoder": decoder, "workers": 1}
        qcircuits.simulate(code, p, shots=100, **settings)
        own, peer = np.zeros(2), np.zeros(2)
        for turn in range(3):
            started = time.process_time()
            [point] = qcircuits.simulate(code, p, shots=shots, seed=turn, **settings)
            own += point.errors, time.process_time() - started
            peer += stim_and_ldpc(code, gate, p, few)
        speeds = 3 * shots / own[1], 3 * few / peer[1]
        rates = counted(int(own[0]), 3 * shots), counted(int(peer[0]), 3 * few)
        row(
            f"{noise} {p}, {decoder}",
            *(f"{s:,.0f}" for s in speeds),
            f"{speeds[0] / speeds[1]:.0f}",
            *rates,
        )


def workers(_: Namespace) -> None:
    """Wall time of 200,000 shots with cascade at depolarizing 0.03, starting workers included."""
    code, seconds = codes.from_spec(QUARTER), []
    for count in (1, 2):
        started = time.perf_counter()
        [point] = qcircuits.simulate(code, 0.03, shots=200_000, seed=0, workers=count)
        seconds.append(time.perf_counter() - started)
        row(
            count,
            f"{seconds[-1]:.1f}",
            f"{seconds[0] / seconds[-1]:.2f}",
            counted(point.errors, point.shots),
        )


def scaling(_: Namespace) -> None:
    """Nanoseconds for one layered edge update at bit-flip 0.019, row weight 24."""
    cases = []
    for n, m, shots in ((3786, 1420, 8192), (37860, 14200, 1024)):
        h = codes.bicycle(n, m, 24).hz
        decoder = decoders.SumProduct(h, 0.019, schedule="layered", max_iterations=20)
        cases.append((h, decoder, flips(h, 0.019, shots, 0)[1], []))
    for _turn in range(4):
        for h, decoder, syndromes, times in cases:
            result, seconds = timed(decoder.decode_batch, syndromes)
            times.append(1e9 * seconds / (int(result.iterations.sum()) * h.nnz))
    for h, _, _, times in cases:
        row(h.shape[1], f"{np.mean(times[1:]):.2f}")


if __name__ == "__main__":
    run(kernels, pipeline, workers, scaling)
