"""The planes in which the fields are plotted. Every solver job asks for them, so this needs no OpenCASCADE."""

from collections.abc import Iterator

from emverify.geometry.model import Model, Port
from emverify.geometry.solids import point_of

Plane = tuple[int, float]  # the normal axis, and the position on it


def field_planes(model: Model) -> tuple[Plane, ...]:
    """The plane that runs along most ports, port 1 among them, and a second if it misses some."""

    def along(plane: Plane) -> set[Port]:
        axis, at = plane
        return {port for port in model.ports if port.aperture.low[axis] < at < port.aperture.high[axis]}

    first = max(_planes_along(model, model.ports[0]), key=lambda plane: len(along(plane)))
    missed = [port for port in model.ports if port not in along(first)]
    others = [plane for port in missed for plane in _planes_along(model, port)]
    others.sort(key=lambda plane: (-len(along(plane).intersection(missed)), -len(along(plane))))
    # A solver keeps only the positive side of a mirror plane.
    planes = (
        (axis, abs(at) if at < 0 and model.is_mirrored(axis) else at) for axis, at in (first, *others[:1])
    )
    return tuple(dict.fromkeys(planes))


def _planes_along(model: Model, port: Port) -> Iterator[Plane]:
    """The planes that run along a port's guide. The one normal to its electric field comes first."""
    aperture = port.aperture
    if port.conductors:
        strip = port.mouth
        if model.has_simple_shape and not model.open_sides:
            yield port.ground_axis, _beside_strip(model, port, port.ground_axis)
            return
        normal = min(port.across, key=lambda axis: (strip.size(axis), axis != 1))
        # The field of a coaxial line shows best through its middle.
        is_flat = strip.size(normal) < 0.9 * max(map(strip.size, port.across))
        yield normal, _beside_strip(model, port, normal) if is_flat else strip.centre(normal)
        yield from ((axis, strip.centre(axis)) for axis in port.across if axis != normal)
        return
    rounds = [body.solid.bounds for body in model.sequence if body.solid.kind in ("rod", "cone")]
    narrow, broad = sorted(port.across, key=aperture.size)
    yield narrow, aperture.centre(narrow)
    # The field varies most at a post, screw or hole.
    centres = (each.centre(broad) for each in (*rounds, aperture))
    yield broad, next(at for at in centres if aperture.low[broad] < at < aperture.high[broad])


def _beside_strip(model: Model, port: Port, axis: int) -> float:
    """Half way to a ground, on the side with the denser dielectric: for microstrip, inside the substrate."""
    strip, space = port.mouth, port.aperture

    def merit(at: float) -> tuple[float, bool]:
        point = point_of(at if n == axis else strip.centre(n) for n in range(3))
        there = [
            body.material for body in model.sequence if body.material and body.solid.bounds.contains(point)
        ]
        side = axis, 1 if at > strip.high[axis] else -1
        return there[-1].eps_r if there else 0, side not in model.open_sides

    return max((strip.high[axis] + space.high[axis]) / 2, (strip.low[axis] + space.low[axis]) / 2, key=merit)
