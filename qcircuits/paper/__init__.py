"""The paper's results, measured again."""

from pathlib import Path
from typing import Any, Unpack

from codes.support import FilePath, InputError, integer
from qcircuits.paper._claims import claims
from qcircuits.paper._figures import draw_figures
from qcircuits.paper._report import write_report
from qcircuits.paper._study import FULL, QUICK, Study, paper_codes
from qcircuits.running import Workers, open_runner

__all__ = ["reproduce"]


def reproduce(
    folder: FilePath = "reproduction",
    *,
    full: bool = False,
    seed: int = 1,
    **running: Unpack[Workers],
) -> Path:
    """Measure the paper's results, and return the path of a self-contained HTML report.

    The folder also gets each figure as a PNG, the tables as Markdown, and stats.csv, from which
    an interrupted run resumes. The quick mode takes minutes, and summarises codes at a block
    error rate of 0.01; `full` goes down to the paper's 0.0001. `running` takes workers,
    scheduler and progress, as in `simulate`.
    """
    integer(seed, "seed")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}.") from None
    catalogue = paper_codes()
    with open_runner(
        list(catalogue.values()), seed=seed, out=Path(folder, "stats.csv"), **running
    ) as runner:
        study = Study(runner, catalogue, FULL if full else QUICK)
        table = claims(study)
        figures = draw_figures(study, Path(folder))
    return write_report(Path(folder), study, table, figures)
