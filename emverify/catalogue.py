"""A public path to `emverify.study.reading.catalogue`."""

from emverify.study.reading.catalogue import devices, find_device

__all__ = ["devices", "find_device"]
