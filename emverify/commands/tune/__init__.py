"""`emverify tune`: moving a study's free parameters until its limits hold. See docs/tuning.md."""

from emverify.commands.tune.stages import tune

__all__ = ["tune"]
