# stub.py
from emverify import Box, Device, LinePort, Material, Model, Parameter


def build(values):
    b, half, length = values["b"], values["width"] / 2, values["length"]
    end = half + 1.5 * b  # walls and ports stand clear of the strips' fields
    space = Box((-end, -b / 2, -end), (length + 1.5 * b, b / 2, end))
    line = Box((-half, 0, -end), (half, 0, end))
    stub = Box((0, 0, -half), (length, 0, half))
    ports = [LinePort(space.spanning(2, z, z), 0, line.spanning(2, z, z)) for z in (-end, end)]
    return Model(cavities=[space], metal=[line, stub], ports=ports, fill=Material(values["eps_r"]))


PARAMETERS = [Parameter(name, "length", required=True) for name in ("b", "width", "length")]
PARAMETERS.append(Parameter("eps_r", "number", default=1.0))
STUB = Device("stub", "An open stub", PARAMETERS, build, roles="two_port")
