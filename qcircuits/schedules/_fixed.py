"""Schedules that need no search: the sequential one, and that published for bivariate bicycles."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeGuard

from codes import StabilizerCode
from codes.families import BivariateBicycleCode
from codes.gf2 import supports
from qcircuits.schedules._schedule import Gate, Layers, Schedule

# In the published cycle, which of its six qubits each X check and Z check meets in each layer.
_X_ORDER = (None, 1, 4, 3, 5, 0, 2)
_Z_ORDER = (3, 5, 0, 1, 2, 4, None)


def generator_gates(code: StabilizerCode) -> list[list[Gate]]:
    """Each generator's gates, in qubit order."""
    paulis = (code.x + 2 * code.z).tocsr()
    paulis.sort_indices()
    letters = iter(paulis.data.tolist())
    return [
        [(generator, qubit, "IXZY"[next(letters)]) for qubit in qubits]
        for generator, qubits in enumerate(supports(paulis))
    ]


def parallel_layers(generators: Sequence[list[Gate]]) -> Layers:
    """Layers in which no qubit or ancilla acts twice.

    Gates of generators that agree on every shared qubit commute, so such a group can take any
    edge colouring. Groups follow one another on each qubit, which keeps the order valid. A CSS
    code has two groups.
    """
    groups: list[tuple[dict[int, str], list[Gate]]] = []
    pure: dict[str, list[Gate]] = {"X": [], "Z": []}
    for gates in generators:
        if (kinds := "".join({pauli for *_, pauli in gates})) in pure:
            pure[kinds] += gates
            continue
        fits = (g for g in groups if all(g[0].get(qubit, p) == p for _, qubit, p in gates))
        if (group := next(fits, None)) is None:
            groups.append(group := ({}, []))
        group[0].update((qubit, pauli) for _, qubit, pauli in gates)
        group[1].extend(gates)

    layers: Layers = []
    ancilla_free: dict[int, int] = defaultdict(int)
    qubit_free: dict[int, int] = defaultdict(int)
    for gates in [*pure.values(), *(members for _, members in groups)]:
        for _, gate in sorted(zip(edge_colours(gate[:2] for gate in gates), gates)):
            layer = max(ancilla_free[gate[0]], qubit_free[gate[1]])
            ancilla_free[gate[0]] = qubit_free[gate[1]] = layer + 1
            if layer == len(layers):
                layers.append([])
            layers[layer].append(gate)
    return layers


def sequential(code: StabilizerCode) -> Schedule:
    """X checks and then Z checks, each in the fewest layers."""
    return Schedule.from_layers(parallel_layers(generator_gates(code)), "sequential")


def published(code: BivariateBicycleCode) -> Schedule:
    """The depth-7 cycle of Bravyi et al. (arXiv:2308.07915)."""
    half = code.n // 2
    x_qubits = [a.indices for a in code.a_terms] + [half + b.indices for b in code.b_terms]
    z_qubits = [b.tocsc().indices for b in code.b_terms] + [
        half + a.tocsc().indices for a in code.a_terms
    ]
    layers: Layers = []
    for x_term, z_term in zip(_X_ORDER, _Z_ORDER):
        layers.append([])
        if x_term is not None:
            layers[-1] += [(row, int(q), "X") for row, q in enumerate(x_qubits[x_term])]
        if z_term is not None:
            layers[-1] += [(half + row, int(q), "Z") for row, q in enumerate(z_qubits[z_term])]
    return Schedule.from_layers(layers, "published")


def has_published_schedule(code: StabilizerCode) -> TypeGuard[BivariateBicycleCode]:
    """Whether the depth-7 cycle applies: three distinct monomials in each polynomial."""
    return (
        isinstance(code, BivariateBicycleCode)
        and len(code.a_terms) == len(code.b_terms) == 3
        and code.hx[0].nnz == 6
    )


def fixed_schedule(code: StabilizerCode) -> Schedule:
    return published(code) if has_published_schedule(code) else sequential(code)


def edge_colours(edges: Iterable[tuple[int, int]]) -> list[int]:
    """Koenig's colouring of a bipartite graph, with as many colours as its largest degree."""
    ends = [(~generator, qubit) for generator, qubit in edges]
    edge_at: dict[int, dict[int, int]] = defaultdict(dict)
    taken: dict[int, int] = defaultdict(int)  # a bit for each colour at each vertex
    colours = [0] * len(ends)

    def toggle(edge: int) -> None:
        for vertex in ends[edge]:
            taken[vertex] ^= 1 << colours[edge]
            if edge_at[vertex].pop(colours[edge], None) is None:
                edge_at[vertex][colours[edge]] = edge

    def lowest_free(mask: int) -> int:
        return (~mask & (mask + 1)).bit_length() - 1

    degrees: dict[int, int] = defaultdict(int)
    for a, b in ends:
        degrees[a] += 1
        degrees[b] += 1
    palette = max(degrees.values(), default=0)
    for edge, (a, b) in enumerate(ends):
        colours[edge] = lowest_free(taken[a] | taken[b])
        if colours[edge] >= palette:
            # Swap two colours along their alternating path from b, which cannot reach a.
            wanted, spare = lowest_free(taken[a]), lowest_free(taken[b])
            path, vertex, colour = [], b, wanted
            while (step := edge_at[vertex].get(colour)) is not None:
                path.append(step)
                vertex, colour = sum(ends[step]) - vertex, wanted + spare - colour
            for step in path:
                toggle(step)
            for step in path:
                colours[step] = wanted + spare - colours[step]
                toggle(step)
            colours[edge] = wanted
        toggle(edge)
    return colours
