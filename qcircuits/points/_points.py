"""A list of points, which a notebook shows as a table."""

from codes.support import html_table
from qcircuits.points._point import Point, describe_shots
from qcircuits.points._rates import interval_words


class Points(list[Point]):
    def _repr_html_(self) -> str:
        header = "experiment", "decoder", "shots kept", "errors", "rate/shot", "95% interval"
        rows = (
            (
                describe_shots(point),
                point.decoder,
                f"{point.accepted:,}",
                f"{point.errors:,}",
                f"{point.rate:.2e}" if point.errors else "0",
                interval_words(*point.interval),
            )
            for point in self
        )
        return html_table(header, rows)
