"""Every method behind scikit-learn's estimator interface."""

from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.surfaces.fitting import fit_model


class LoadSurface(RegressorMixin, BaseEstimator):
    """A surface of one load. The first column of X is wind speed.

    Parameters
    ----------
    method
        As for `fit_model`.
    m
        The Wöhler exponent of a DEL. Without it the load may have any sign, as an extreme has.

    Attributes
    ----------
    response_
        The fitted `Response`, with its validation and errors.
    domain_
        The trained domain.
    """

    def __init__(self, method: str = "auto", m: float | None = None) -> None:
        self.method = method
        self.m = m

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to a row of `X` and a load `y` for each run."""
        x, values = validate_data(self, X, y, dtype=float, y_numeric=True, ensure_min_samples=2)
        if self.m is not None and values.min() <= 0:
            raise InputError("A DEL must be positive. Leave out failed runs.")
        names = list(getattr(self, "feature_names_in_", (f"x{i}" for i in range(x.shape[1]))))
        model = fit_model(
            pd.DataFrame(x, columns=names).assign(_load=values),
            wind_speed=names[0],
            inputs=names[1:],
            loads={} if self.m is None else {"_load": self.m},
            extremes=["_load"] if self.m is None else [],
            method=self.method,
        )
        self.response_, self.domain_ = (model.loads | model.extremes)["_load"], model.domain
        return self

    def predict(self, X: ArrayLike) -> Array:
        """Return the mean over seeds."""
        check_is_fitted(self)
        return self.response_.mean(validate_data(self, X, dtype=np.float64, reset=False))
