"""The paper's results, measured again."""

from pathlib import Path
from typing import Any

from codes._files import FilePath
from codes._validate import InputError, integer
from qcircuits.experiments._runner import open_runner
from qcircuits.experiments.paper._claims import claims
from qcircuits.experiments.paper._figures import draw_figures
from qcircuits.experiments.paper._report import write_report
from qcircuits.experiments.paper._study import FULL, QUICK, Study, paper_codes

__all__ = ["reproduce"]


def reproduce(
    folder: FilePath = "reproduction", *, full: bool = False, seed: int = 1, **running: Any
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
