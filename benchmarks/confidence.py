"""What a confidence and a higher effort buy, on one core. Give --corpus, and --out to resume.

The circuits come with relay-bp (github.com/trmue/relay) and Tesseract
(github.com/quantumlib/tesseract-decoder). The decoder was tuned on other shots than these.
"""

from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
import pymatching
import stim
from common import counted, row, run, stim_memory, timed

import decoders
import qcircuits
from qcircuits.pictures import new_figure, saved

FILES = {
    "bb72": "relay/bb_72_12_6_Z_uniform_p0.003.stim",
    "bb90": "tesseract/bb_90_8_10_Z_si1000_p0.002.stim",
    "bb144": "tesseract/bb_144_12_12_Z_si1000_p0.002.stim",
    "colour, d = 9": "tesseract/colour_superdense_d9_Z_si1000_p0.002.stim",
}
SHARES = (0.01, 0.03, 0.05)
DISCARD_SHOTS = {
    "bb72": 100_000,
    "bb90": 220_000,
    "colour, d = 9": 25_000,
    "surface, d = 7": 60_000,
}
EFFORT_SHOTS = {
    "bb90": {1: 100_000, 2: 300_000, 4: 300_000, 8: 300_000},
    "colour, d = 9": {1: 10_000, 2: 25_000, 4: 25_000, 8: 25_000},
    "bb144": {1: 200_000, 2: 700_000, 8: 700_000},
}
# Its best failures a shot, from the benchmark results in its repository, at 8 to 15 s a shot.
TESSERACT = {"bb90": 2.2e-4, "bb144": 3.7e-5, "colour, d = 9": 2.8e-3}
DOUBTED = [
    ("tesseract/colour_superdense_d5_Z_si1000_p0.001", 100_000, 1000),
    ("tesseract/bb_72_12_6_Z_si1000_p0.001", 100_000, 300),
    ("tesseract/colour_superdense_d9_Z_si1000_p0.002", 10_000, 150),
]
SURFACE = stim_memory("surface_code:rotated_memory_z", 7, 7, 0.005)


def measured(arguments: Namespace, name: str, **settings: object) -> qcircuits.Point:
    circuit = Path(arguments.corpus, FILES[name]) if name in FILES else SURFACE
    return qcircuits.simulate(circuit, seed=21, workers=1, out=arguments.out, **settings)[0]


def milliseconds(point: qcircuits.Point) -> float:
    return 1000 * point.seconds / point.shots


def discarding(arguments: Namespace) -> None:
    """Failures; those left without 1%, 3% and 5% of shots; and ms a shot with confidence and
    without. Writes confidence.png."""
    figure = new_figure(11, 4.4)
    stated, dropping = figure.subplots(1, 2)
    for index, (name, shots) in enumerate(DISCARD_SHOTS.items()):
        point = measured(arguments, name, shots=shots, discard=SHARES)
        plain = measured(arguments, name, shots=shots)
        left = [
            f"{kept.errors} ({point.rate / max(kept.rate, 1e-9):.1f} times)" for kept in point.kept
        ]
        times = (f"{milliseconds(each):.2f}" for each in (point, plain))
        row(name, counted(point.errors, shots), *left, *times)
        look = {"color": f"C{index}", "label": name}
        _draw_calibration(stated, point, 0.12 * (index - 1.5), look)
        shares = np.geomspace(1e-4, 0.2, 60)
        rates = np.array([point.after_discarding(share).rate for share in shares])
        dropping.plot(shares[rates > 0], rates[rates > 0], **look)
    odds = np.linspace(-4, 14)
    stated.plot(odds, 1 / (1 + np.exp(odds)), color="black", lw=1, label="as stated")
    stated.set(xlabel="stated confidence (log-odds)", ylabel="observed failure rate", yscale="log")
    dropping.set(xlabel="share of shots discarded", ylabel="failures per shot kept")
    dropping.set(xscale="log", yscale="log")
    for axes in (stated, dropping):
        axes.grid(alpha=0.3)
    stated.legend()
    saved(figure, "confidence.png")


def _draw_calibration(axes: object, point: qcircuits.Point, shift: float, look: dict) -> None:
    """In bands two nats wide, with 95% intervals. A band with no failure is left out."""
    marks = []
    for low in range(-4, 14, 2):
        bands = [band for band in point.bands if low <= band.confidence < low + 2]
        shots, errors = sum(b.shots for b in bands), sum(b.errors for b in bands)
        if errors:
            middle = sum(band.confidence * band.shots for band in bands) / shots
            marks.append((middle, errors / shots, *qcircuits.confidence_interval(errors, shots)))
    x, rate, least, most = np.array(marks).T
    axes.errorbar(x + shift, rate, [rate - least, most - rate], fmt="o", ms=4, **look)


def complementary_gap(_: Namespace) -> None:
    """The surface code under plain and correlated matching. Shots are ranked by how much heavier a
    plain matching is when it is forced into the other class than the decoder's."""
    shots, model = 200_000, SURFACE.detector_error_model(decompose_errors=True)
    sampler = SURFACE.compile_detector_sampler(seed=21)
    events, flips = sampler.sample(shots, separate_observables=True)
    forced = pymatching.Matching.from_detector_error_model(_observable_as_detector(model))
    unflipped, flipped = (
        forced.decode_batch(np.column_stack([events, np.full(shots, flip)]), return_weights=True)[1]
        for flip in (False, True)
    )
    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    for correlated in (False, True):
        answers = matching.decode_batch(events, enable_correlations=correlated)[:, 0]
        gaps = np.where(answers, unflipped - flipped, flipped - unflipped)
        wrong = (answers != flips[:, 0])[np.argsort(gaps)]
        kept = (wrong[round(share * shots) :] for share in (0, *SHARES))
        row("correlated" if correlated else "plain", *(counted(w.sum(), len(w)) for w in kept))


def _observable_as_detector(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """Only edges to the boundary flip it, so they stay edges."""
    return stim.DetectorErrorModel(
        str(model.flattened()).replace(" L0", f" D{model.num_detectors}")
    )


def efforts(arguments: Namespace) -> None:
    """Failures and ms a shot at each effort. Writes efforts.png."""
    figure = new_figure(12, 4)
    for axes, (name, runs) in zip(figure.subplots(1, 3), EFFORT_SHOTS.items()):
        marks = []
        for effort, shots in runs.items():
            point = measured(arguments, name, shots=shots, decoder=f"cascade:effort={effort}")
            row(
                name, f"effort {effort}", counted(point.errors, shots), f"{milliseconds(point):.2f}"
            )
            marks.append((milliseconds(point), point.rate, *point.interval))
            axes.annotate(f"{effort}", marks[-1][:2], (5, 5), textcoords="offset points")
        ms, rate, low, high = np.array(marks).T
        axes.errorbar(ms, rate, [rate - low, high - rate], fmt="o-", label="cascade, by effort")
        axes.axhline(TESSERACT[name], color="black", ls="--", lw=1, label="Tesseract, as published")
        axes.set(xscale="log", yscale="log", title=name, xlabel="ms a shot", xlim=(0.05, 20))
        axes.set_ylabel("failures per shot (circuit level)")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    saved(figure, "efforts.png")


def beside_tesseract(arguments: Namespace) -> None:
    """Cascade's failures in all the shots. Then, on those that it doubts most: how many, each
    decoder's failures, and the ms that Tesseract's short beam takes for one."""
    from tesseract_decoder import make_tesseract_sinter_decoders_dict

    for name, shots, doubted in DOUBTED:
        circuit = stim.Circuit.from_file(Path(arguments.corpus, f"{name}.stim"))
        model, sampler = circuit.detector_error_model(), circuit.compile_detector_sampler(seed=36)
        events, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
        faults = qcircuits.fault_matrices(model)
        ours = decoders.FaultCascade(faults.checks, faults.observables, faults.priors)
        found = ours.decode_batch(events, bit_packed=True, confidence=True)
        failed, hardest = (found.observables != flips).any(axis=1), found.confidence.argsort()
        hardest = hardest[:doubted]
        theirs = make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
        decode = theirs.compile_decoder_for_dem(dem=model).decode_shots_bit_packed
        answers, seconds = timed(partial(decode, bit_packed_detection_event_data=events[hardest]))
        counts = failed[hardest].sum(), (answers != flips[hardest]).any(axis=1).sum()
        row(name, f"{failed.sum()}/{shots:,}", doubted, *counts, f"{1000 * seconds / doubted:.0f}")


if __name__ == "__main__":
    run(discarding, complementary_gap, efforts, beside_tesseract)
