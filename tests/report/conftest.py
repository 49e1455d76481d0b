import pytest

import epitau as et
from epitau import report


@pytest.fixture(scope="session")
def run_page():
    """Make the page of a model as the command line does."""

    def make(model, *, runs=50, text="Study", keep=(), **options):
        sir = report.classic_sir(model)
        return report.run_page(
            model=model,
            analysis=et.analyze(model),
            solution=et.solve(model, keep=keep, **options),
            simulation=et.simulate(model, runs=runs, seed=1, **options) if runs else None,
            sir=None if sir is None else et.solve(sir, **options),
            warnings=[f"warning {text}"],
            repeat=f"repeat {text}",
            title=text,
        )

    return make


@pytest.fixture(scope="session")
def comparison_page():
    def make(models, *, runs=20, text="Study", **options):
        return report.comparison_page(
            comparison=et.compare(models, runs=runs, seed=1, **options),
            models=models,
            analyses={name: et.analyze(model) for name, model in models.items()},
            warnings=[f"warning {text}"],
            repeat=f"repeat {text}",
            title=text,
        )

    return make
