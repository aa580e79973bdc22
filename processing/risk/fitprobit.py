"""Probit constants from dose-response data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...core.rounding import figure
from .. import parameters as p
from ..algorithm import Algorithm

if TYPE_CHECKING:
    from ..run import Run

_FIELDS = {
    "dose": "Dose",
    "concentration": "Concentration",
    "minutes": "Time of exposure (minutes)",
    "exposed": "Number exposed",
    "affected": "Number affected",
    "response": "Share affected (0 to 1)",
}


class FitProbit(Algorithm):
    """Fits the constants of a probit, Pr = a + b ln(dose), to the results of trials.

    The table has a row for each trial, with its 'dose', and either the counts 'exposed' and
    'affected', or the share affected in 'response' (0 to 1) or 'response_pct'. With
    'concentration' and 'minutes' in place of 'dose', n in the toxic dose Cⁿ·t is fitted too.

    Counts are fitted by maximum likelihood, and shares by least squares. The constants hold for the
    table's units only, and go into the fields of the same names in a table of scenarios.

    Example: 16% affected at a dose of 100 and 84% at 739 give a = -0.57 and b = 0.99.
    """

    title = "Fit a probit"

    def parameters(self) -> list[p.Definition]:
        return [
            p.table(
                "INPUT",
                "Trials",
                help="A row for each trial, with the fields dose, exposed and affected.",
            ),
            p.choice(
                "METHOD",
                "Method",
                ["auto", "least_squares", "likelihood"],
                "auto",
                words={"likelihood": "Maximum likelihood"},
                help="Automatic fits counts by maximum likelihood, and shares by least squares.",
            ),
            p.number(
                "EXPONENT",
                "Exponent n of the toxic dose Cⁿ·t (default: fitted)",
                above=0,
                maximum=10,
                optional=True,
            ),
            *(
                p.field(f"{name.upper()}_FIELD", label, "INPUT", name, advanced=True)
                for name, label in _FIELDS.items()
            ),
            p.table_output("OUTPUT", "Probit constants"),
            p.report_output(),
            p.number_output("PROBIT_A", "a"),
            p.number_output("PROBIT_B", "b"),
            p.number_output("PROBIT_N", "n"),
            p.number_output("DOSE_50", "Dose that affects half"),
        ]

    def compute(self, run: Run) -> Mapping[str, Any]:
        import numpy as np

        from ...core.effects.probit_fit import fit_probit, read_trials

        table = run.table("INPUT")
        for name in _FIELDS:
            table = table.picking(name, run.field(f"{name.upper()}_FIELD"))
        method, exponent = run.choice("METHOD"), run.optional_number("EXPONENT")
        fit = fit_probit(read_trials(table), run.progress, method, exponent)
        headline = {
            "probit_a": fit.a,
            "probit_b": fit.b,
            "probit_n": fit.n,
            "dose_50": fit.dose_at(0.5),
        }
        quality = {
            "a_error": fit.a_error,
            "b_error": fit.b_error,
            "n_error": fit.n_error,
            "r_squared": fit.r_squared,
            "deviance": fit.deviance,
        }
        numbers = {name: np.array([v], float) for name, v in {**headline, **quality}.items()}
        run.write_table("OUTPUT", {**numbers, "method": [fit.method]})
        dose = "dose" if fit.n is None else f"C^{figure(fit.n, 4)} · t"
        run.answer(
            f"The probit is Pr = {figure(fit.a, 4)} + {figure(fit.b, 4)} ln({dose}). A dose of "
            f"{figure(fit.dose_at(0.5))} affects half of those exposed."
        )
        if run.wants("REPORT"):
            from ...ui.reports.probit_report import probit_report

            run.write_report(probit_report(fit))
        return {name.upper(): value for name, value in headline.items()}
