"""Studies with a `part`, which the tests of parts start from."""

POST = """\
name: post
parameters: {a: 22.86 mm, b: 10.16 mm, height: 3 mm}
part:
  unit: mm
  solids:
    - {box: [[-a/2, 0, -20], [a/2, b, 20]], material: air}
    - {box: [[-2, 0, -1], [2, height, 1]], material: metal}
  ports:
    - {face: [[-a/2, 0, -20], [a/2, b, -20]], e: y, reference: 0}
    - {face: [[-a/2, 0, 20], [a/2, b, 20]], e: y, reference: 0}
band: {start: 9 GHz, stop: 11 GHz, points: 5}
limits:
  - {quantity: vswr, max: 2}
"""


def post(height="height", more="", parameters=""):
    """With `height` as the expression of the post's top, further top-level keys, and further parameters."""
    text = POST.replace("2, height, 1", f"2, {height}, 1") + more
    return text.replace("height: 3 mm}", f"height: 3 mm, {parameters}}}") if parameters else text


def manifold(ports, limits="[]", roles=None):
    """An H-plane manifold: port 1 on one side, and all the others in a row on the far side."""
    middles = [25 * number - 12.5 * (ports - 2) for number in range(ports - 1)]
    half = 12.5 * max(ports - 1, 1)
    solids = [f"[[{-half}, 0, -5], [{half}, 10, 5]]", "[[-11, 0, -15], [11, 10, -5]]"]
    solids += [f"[[{x - 11}, 0, 5], [{x + 11}, 10, 15]]" for x in middles]
    faces = ["[[-11, 0, -15], [11, 10, -15]]", *(f"[[{x - 11}, 0, 15], [{x + 11}, 10, 15]]" for x in middles)]
    return "\n".join(
        [
            f"name: manifold{ports}\nband: {{start: 9 GHz, stop: 10 GHz, points: 5}}\nlimits: {limits}",
            "part:\n  unit: mm" + (f"\n  roles: {roles}" if roles else ""),
            "  solids:",
            *(f"    - {{box: {box}, material: air}}" for box in solids),
            "  ports:",
            *(f"    - {{face: {face}, e: y}}" for face in faces),
            "",
        ]
    )
