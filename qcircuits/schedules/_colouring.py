"""Edge colouring, which puts gates that commute into the fewest layers."""

from collections import defaultdict
from collections.abc import Iterable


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
