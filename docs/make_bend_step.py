"""Write configs/parts/swept_bend.step: the air in a WR-90 H-plane bend, in millimetres."""

from pathlib import Path

from netgen import occ

A, B, RADIUS, ARM = 22.86, 10.16, 20.0, 15.0  # the radius is the centre line's, about the y axis


def main() -> None:
    inner, outer = RADIUS - A / 2, RADIUS + A / 2
    ring = occ.Cylinder((0, 0, 0), occ.Y, r=outer, h=B) - occ.Cylinder((0, 0, 0), occ.Y, r=inner, h=B)
    quarter = ring * occ.Box((0, 0, 0), (outer + 1, B, outer + 1))
    air = quarter + occ.Box((inner, 0, -ARM), (outer, B, 0)) + occ.Box((-ARM, 0, inner), (0, B, outer))
    air.UnifySameDomain().WriteStep(str(Path(__file__).parents[1] / "configs/parts/swept_bend.step"))


if __name__ == "__main__":
    main()
