"""What a file's syndromes reveal of its layout, by whether any error could produce them."""

from functools import cached_property

import numpy as np
from scipy import sparse

from codes import CSSCode, StabilizerCode, gf2
from codes.support import Bits

_SAMPLE = 256
_MOSTLY = 0.9


class Possible:
    """The syndromes that a code has under noise with these (pX, pY, pZ)."""

    def __init__(self, code: StabilizerCode, paulis: tuple[float, float, float]) -> None:
        self.code, self.paulis = code, paulis

    @cached_property
    def _span(self) -> gf2.RowSpace:
        code = self.code
        effects = (code.z, (code.x != code.z).astype(np.uint8), code.x)
        chosen = [effect.T for effect, p in zip(effects, self.paulis) if p]
        return gf2.RowSpace(sparse.vstack(chosen or [0 * code.x.T]))

    def fits(self, syndromes: Bits) -> bool:
        """Whether nearly all of them are possible. Zero rows say nothing."""
        telling = syndromes[np.flatnonzero(syndromes.any(axis=1))[:_SAMPLE]]
        return bool(self._span.contains(telling).sum() >= _MOSTLY * len(telling))


def likely_slip(possible: Possible, syndromes: Bits) -> str:
    """Why nearly every one of these syndromes was left unsolved."""
    code = possible.code
    if possible.fits(syndromes):
        return (
            "They are possible syndromes, so the errors are far heavier than the decoder can "
            "bear, or the bits are not in the order of the generators, or are themselves noisy."
        )
    any_noise = Possible(code, (1, 0, 1))
    if any_noise.fits(syndromes):
        return "The noise that was given cannot produce them. Use --noise depolarizing."
    if any_noise.fits(syndromes[:, ::-1]):
        return "They fit when reversed: write generator 0 first. Qiskit writes the last bit first."
    if isinstance(code, CSSCode):
        swapped = np.empty_like(syndromes)
        swapped[:, np.append(code.z_rows, code.x_rows)] = syndromes
        if any_noise.fits(swapped):
            return "They fit with the Z checks first. Put the X checks' bits first."
    return (
        "No error on this code produces them. They may be of another code or another order of "
        "checks, or hold measurement errors, which need a noisy circuit's model."
    )
