"""Self-contained HTML pages, which open offline and can be sent on."""

from epitau.report.comparison import comparison_page
from epitau.report.run import run_page
from epitau.report.sir import classic_sir

__all__ = ["classic_sir", "comparison_page", "run_page"]
