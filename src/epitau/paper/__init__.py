"""The five figures of N. W. Landry, "Effect of time-dependent infectiousness on epidemic dynamics" (2021)."""

from pathlib import Path

from epitau.paper import diagram, extent, prevalence, stages, waves
from epitau.paper.setting import Setting
from epitau.plot.figures import write_figure
from epitau.storage.writing import check_writable, write_csv
from epitau.support import checks
from epitau.support.errors import InputError
from epitau.support.paths import FilePath, as_path
from epitau.support.progress import progress

__all__ = ["reproduce"]

_EXPERIMENTS = {
    "figure1_model": diagram.experiment,
    "figure2_stages": stages.experiment,
    "figure3_prevalence": prevalence.experiment,
    "figure4_waves": waves.experiment,
    "figure5_extent": extent.experiment,
}
_SUFFIXES = ("csv", "png", "pdf")


def reproduce(
    out: FilePath, *, seed: int = 1, workers: int | None = None, overwrite: bool = False
) -> list[Path]:
    """Compute the paper's figures at full size, and write each as PNG and PDF with its numbers as CSV.

    Args:
        out: The folder, which is made if need be.
        seed: Fixes the degrees, the activities, the networks and the runs.
        workers: The threads to use. By default, one for each core.
        overwrite: Whether to replace figures that are already there.

    Returns:
        The files that were written.

    Examples:
        >>> from epitau.paper import reproduce
        >>> len(reproduce("figures"))  # doctest: +SKIP
        15

        Earlier figures are found before the work starts:

        >>> open("figure5_extent.png", "w").close()
        >>> reproduce(".")
        Traceback (most recent call last):
        epitau.support.errors.InputError: figure5_extent.png already exists. Ask to overwrite it, or ...
    """
    workers = None if workers is None else checks.whole("workers", workers, least=1)
    return write_all(out, Setting(checks.seed(seed), workers), overwrite=checks.flag("overwrite", overwrite))


def write_all(out: FilePath, setting: Setting, *, overwrite: bool) -> list[Path]:
    """Run every experiment in this setting, once the folder is known to take the results."""
    folder = as_path(out)
    paths = [folder / f"{name}.{suffix}" for name in _EXPERIMENTS for suffix in _SUFFIXES]
    check_writable(folder)
    for path in paths:
        if path.is_dir() or (not overwrite and (path.exists() or path.is_symlink())):
            fix = "Move it" if path.is_dir() else "Ask to overwrite it"
            raise InputError(f"{path} already exists. {fix}, or choose another folder.")
    # Nearly all of the time goes into the grid of the last figure.
    with progress("The paper's figures", len(_EXPERIMENTS) + extent.points(setting)) as advance:
        for name, experiment in _EXPERIMENTS.items():
            table, figure = experiment(setting, advance)
            write_csv(table, folder / f"{name}.csv", overwrite=overwrite)
            for suffix in _SUFFIXES[1:]:
                write_figure(figure, folder / f"{name}.{suffix}", overwrite=overwrite)
            advance(1)
    return paths
