"""Diep 2021: logistic regression on each shank step, in stepping in place."""

from collections.abc import Sequence

import numpy as np

from stepcue.methods.base import Firmware, Fit, Request, Trial
from stepcue.methods.leg_steps import LegStepMethod

# Per standard deviation. The paper does not give its means and deviations.
COEFFICIENTS = {
    "arrhythmicity": 1.076,
    "swing_time_cv": 0.894,
    "swing_range_deg": -0.06,
    "peak_rate_deg_s": -0.006,
}
INTERCEPT = 0.017
STABLE_STEPS = 40  # of each class: five for each feature


def too_few_steps(who: str, each: int) -> list[str]:
    """Return a warning if a balanced set with this many steps of each class is too small."""
    if each >= STABLE_STEPS:
        return []
    return [
        f"{who}: too few steps for stable coefficients ({each} of the rarer class, and "
        f"{STABLE_STEPS} are wanted). Add trials, or use a general model."
    ]


class Diep(LegStepMethod):
    name = "diep"
    summary = "Logistic regression on balanced shank steps, for stepping in place"
    citation = "Diep et al. 2021, doi:10.3390/s21082661"
    variants = ("balanced", "published")
    first_peak = False
    features = (
        "peak_rate_deg_s",
        "stride_time_s",
        "swing_range_deg",
        "swing_time_s",
        "swing_time_cv",
        "asymmetry",
        "arrhythmicity",
        "freeze_index",
    )

    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        """Fit on equally many steps of each class. One person's trials give their own model."""
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler

        from stepcue.export import linear_classifier
        from stepcue.methods.leg_steps.lasso import balance, describe, fit_lasso, ten_folds
        from stepcue.methods.trials import labelled_rows

        rows, labels, _ = labelled_rows(trials)
        if request.variant == "published":
            scaler = StandardScaler().fit(rows)
            weights = [COEFFICIENTS.get(name, 0) for name in self.features]
            pipeline = make_pipeline(scaler, linear_classifier(weights, INTERCEPT))
            details = describe(pipeline, self.features) | {
                "steps": len(rows),
                "means": dict(zip(self.features, scaler.mean_.tolist(), strict=True)),
                "deviations": dict(zip(self.features, scaler.scale_.tolist(), strict=True)),
            }
            return Fit(pipeline, details=details)
        kept = np.concatenate(balance(labels, np.random.default_rng(0)))
        pipeline, penalty = fit_lasso(rows[kept], labels[kept], ten_folds(labels[kept]))
        details = describe(pipeline, self.features) | {
            "penalty": penalty,
            "steps": len(kept),
            "warnings": too_few_steps("diep", len(kept) // 2),
        }
        return Fit(pipeline, details=details)


METHOD = Diep()
