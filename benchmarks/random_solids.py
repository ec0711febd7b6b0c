"""Random parts of every kind of solid, as studies. Each has the parameter `d`, which moves something in it."""

import math
import random

import yaml

A, B, END = 22.86, 10.16, 20  # WR-90, in mm


class Draw(random.Random):
    def between(self, low, high):
        return round(self.uniform(low, high), 2)

    def inside(self, margin):
        return [
            self.between(margin - A / 2, A / 2 - margin),
            self.between(margin, B - margin),
            self.between(-6, 6),
        ]

    def dielectric(self):
        return {"eps_r": self.between(1.5, 6), "loss_tangent": self.choice([0, 0.01])}

    def in_guide(self, *solids):
        guide = {"box": [[-A / 2, 0, -END], [A / 2, B, END]], "material": "air"}
        return [guide, *solids], guide_ports(0, B), (8.5, 11.5)

    def slanted_rod(self):
        foot, tip = self.inside(4), self.inside(3.5)
        foot[1], tip[0] = -2, f"{tip[0]} + d"
        return self.in_guide(
            {"cylinder": [foot, tip], "diameter": self.between(1.5, 3.5), "material": "metal"}
        )

    def slanted_cone(self):
        x, y, z = self.inside(4)
        ends = [[x + self.between(-2, 2), -2, z + self.between(-2, 2)], [f"{x} + d", y, z]]
        sizes = [self.between(4, 7), self.choice([0, self.between(1, 3)])]
        return self.in_guide({"cone": ends, "diameter": sizes, "material": "metal"})

    def wedge_and_rod(self):
        x, top = self.between(-6, 2), f"{self.between(2, 6)} + d"
        corners = [[0, self.between(-12, -9)], [top, self.between(-8, -5)], [0, self.between(-4, -2)]]
        wedge = {"polygon": corners, "x": [x, x + self.between(2, 7)], "material": "metal"}
        y, z = self.between(3, 7), self.between(3, 8)
        rod = {
            "cylinder": [[-A / 2, y, z], [A / 2, y, z]],
            "diameter": self.between(1.5, 3.5),
            "material": "metal",
        }
        return self.in_guide(wedge, rod)

    def dielectric_block(self):
        x, z = self.between(-8, 0), self.between(-6, 0)
        high = [x + self.between(3, 8), f"{self.between(3, 8)} + d", z + self.between(3, 8)]
        return self.in_guide({"box": [[x, 0, z], high], "material": self.dielectric()})

    def dielectric_puck(self):
        x, _, z = self.inside(5)
        ends = [[x, 0, z], [x, self.choice([B, self.between(3, 8)]), z]]
        return self.in_guide(
            {"cylinder": ends, "diameter": f"{self.between(3, 8)} + d", "material": self.dielectric()}
        )

    def slanted_fin(self):
        z, corners = (
            self.between(-3, 3),
            [[-A / 2, 0], [f"{self.between(-5, 1)} + d", 0], [self.between(-9, -3), B], [-A / 2, B]],
        )
        return self.in_guide({"polygon": corners, "z": [z, z + self.choice([0, 1])], "material": "metal"})

    def holes(self):
        wall, x, pitch = self.between(0.3, 1), self.between(0, 6), self.between(4.5, 6)
        guides = [
            {"box": [[-A / 2, n * wall, -END], [A / 2, n * (wall + B), END]], "material": "air"}
            for n in (1, -1)
        ]
        size = f"{self.between(4, 8)} + d"
        holes = [
            {"cylinder": [[x, -wall, z], [x, wall, z]], "diameter": size, "material": "air"}
            for z in (-pitch, pitch)
        ]
        return [*guides, *holes], guide_ports(wall, wall + B) + guide_ports(-wall - B, -wall)[::-1], (9, 11)

    def mitred_bend(self):
        b, fill = self.between(1.2, 3), {"eps_r": self.between(1, 3.5)}
        w = round(b * self.uniform(0.3, 0.5), 2)
        side, end, cut = (
            round(w + 1.5 * b, 2),
            round(w + 3 * b, 2),
            f"{round(w * self.uniform(-0.6, 0.8), 2)} + d",
        )
        corners = [[-w, -end], [-w, f"-({cut})"], [cut, w], [end, w], [end, -w], [w, -w], [w, -end]]
        solids = [
            {"box": [[-side, -b / 2, -end], [side, b / 2, side]], "material": fill},
            {"box": [[-side, -b / 2, -side], [end, b / 2, side]], "material": fill},
            {"polygon": corners, "y": [0, 0], "material": "metal"},
        ]
        ports = [
            {"face": [[-side, -b / 2, -end], [side, b / 2, -end]], "strip": [0, 0, -end], "reference": 0},
            {"face": [[end, -b / 2, -side], [end, b / 2, side]], "strip": [end, 0, 0], "reference": 0},
        ]
        top = round(30 / b / math.sqrt(fill["eps_r"]), 1)
        return solids, ports, (round(top / 3, 1), top)


KINDS = (
    Draw.slanted_rod,
    Draw.slanted_cone,
    Draw.wedge_and_rod,
    Draw.dielectric_block,
    Draw.dielectric_puck,
    Draw.slanted_fin,
    Draw.holes,
    Draw.mitred_bend,
)


def guide_ports(floor, roof):
    return [{"face": [[-A / 2, floor, z], [A / 2, roof, z]], "e": "y", "reference": 0} for z in (-END, END)]


def study_text(seed, **keys):
    kind = KINDS[seed % len(KINDS)]
    solids, ports, (start, stop) = kind(Draw(seed))
    study = {
        "name": f"{kind.__name__}_{seed}",
        "parameters": {"d": "0 mm"},
        "part": {"unit": "mm", "solids": solids, "ports": ports},
        "band": {"start": f"{start} GHz", "stop": f"{stop} GHz", "points": 11},
        "limits": "none",
    }
    return yaml.safe_dump(study | keys, sort_keys=False, default_flow_style=None)
