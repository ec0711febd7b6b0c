"""`emverify check`: a study's limits held against files of one part, measured or from another solver."""

from emverify.commands.check.command import check

__all__ = ["check"]
