"""Fitting one network with scikit-learn, and writing it as plain numbers."""

import warnings

import numpy as np
import scipy
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier, MLPRegressor

HIDDEN_UNITS = {"fidelity": 32, "person": 40, "paused": 16, "present": 8, "rate": 28}
_REAL_WEIGHT = 2


def fit(name, table):
    labels = [column for column in table if column.startswith("label")]
    names = [column for column in table if column not in (*labels, "kind", "group")]
    inputs = table[names].to_numpy(float)
    lowest, highest = np.quantile(inputs, [0.002, 0.998], axis=0)
    inputs = np.clip(inputs, lowest, highest)
    mean, spread = inputs.mean(axis=0), inputs.std(axis=0) + 1e-9
    wanted, kind = table[labels].to_numpy().squeeze(), MLPClassifier
    if name == "fidelity":
        wanted, kind = scipy.special.logit(np.minimum(wanted, 0.99)), MLPRegressor
    weights = np.where(table["kind"].isin(["room", "channel"]), 1.0, _REAL_WEIGHT)
    model = kind(
        hidden_layer_sizes=(HIDDEN_UNITS[name],),
        activation="tanh",
        solver="lbfgs",
        alpha=3.0,
        max_iter=500,
        random_state=0,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.fit(((inputs - mean) / spread).astype(np.float32), wanted, sample_weight=weights)
    numbers = {
        "lowest": lowest,
        "highest": highest,
        "hidden_weights": model.coefs_[0] / spread[:, None],
        "hidden_bias": model.intercepts_[0] - (mean / spread) @ model.coefs_[0],
        "output_weights": model.coefs_[1],
        "output_bias": model.intercepts_[1],
    }
    rounded = {key: np.round(value.astype(float), 4).tolist() for key, value in numbers.items()}
    return {"statistics": names, **rounded}
