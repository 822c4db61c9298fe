"""O'Day 2020: logistic regression on each shank step, in walking and turning."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from stepcue.methods.base import Firmware, Fit, Request, Trial
from stepcue.methods.leg_steps import LegStepMethod

# On the features as they are, not standardised.
COEFFICIENTS = {
    "arrhythmicity": 2.034,
    "relative_stride_time": 0.0931,
    "swing_range_deg": -0.0615,
    "asymmetry": 0.0003,
}
INTERCEPT = 0.941


class Oday(LegStepMethod):
    name = "oday"
    summary = "Sparse logistic regression on each shank step, for walking and turning"
    citation = "O'Day et al. 2020, doi:10.1371/journal.pone.0231984"
    variants = ("lasso", "published")
    params: ClassVar[Mapping[str, str]] = {
        "usual_stride_s": "the wearer's stride time in straight walking; learned if left out",
        "usual_peak_deg_s": "the wearer's peak shank rate in straight walking; likewise",
    }
    first_peak = True
    features = (
        "relative_peak_rate",
        "relative_stride_time",
        "swing_range_deg",
        "arrhythmicity",
        "asymmetry",
        "forward_freeze_index",
        "previous_relative_peak_rate",
        "previous_relative_stride_time",
    )

    def fit(self, trials: Sequence[Trial], firmware: Firmware, request: Request) -> Fit:
        """Choose the penalty by leaving out each training person in turn."""
        from stepcue.export import linear_classifier
        from stepcue.methods.leg_steps.lasso import describe, fit_lasso, person_folds
        from stepcue.methods.trials import labelled_rows

        if request.variant == "published":
            weights = [COEFFICIENTS.get(name, 0) for name in self.features]
            details = {"intercept": INTERCEPT, "coefficients": COEFFICIENTS}
            return Fit(linear_classifier(weights, INTERCEPT), details=details)
        rows, labels, people = labelled_rows(trials)
        pipeline, penalty = fit_lasso(rows, labels, person_folds(people))
        return Fit(pipeline, details={"penalty": penalty, **describe(pipeline, self.features)})


METHOD = Oday()
