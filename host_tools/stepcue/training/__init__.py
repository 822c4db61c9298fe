"""Making a model: for everyone in `fitting`, and for one wearer in `personalization`."""

from stepcue.training.fitting import build_model, describe_data, train_model

__all__ = ["build_model", "describe_data", "train_model"]
