"""A public path to `emverify.commands.tune`."""

from emverify.commands.tune import tune

__all__ = ["tune"]
