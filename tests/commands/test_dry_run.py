"""A dry run says when a budget allows too few meshes for a verdict."""

import re

HYBRID = """\
name: hybrid
device: broadside_coupler
parameters: {b: 67 mil, gap: 5 mil, eps_r: 2.2, loss_tangent: 0.0009, thickness: 0.7 mil, f0: 3 GHz, coupling: 2.7 dB}
band: {start: 2 GHz, stop: 4 GHz, points: 21}
budget: 1e10
limits:
  - {quantity: isolation, min: 20 dB}
"""


def dry_run(bench, file):
    shown = bench.emverify("run", file, "--dry-run", status=0).stdout
    return "\n".join(line for line in shown.splitlines() if line.startswith("Warning"))


def offered_budget(warning):
    return float(re.search(r"Set `budget` to (\S+) or more", warning)[1])


def test_a_budget_for_one_mesh_gets_a_warning(bench):
    (bench.folder / "hybrid.yaml").write_text(HYBRID)
    warning = dry_run(bench, "hybrid.yaml")
    assert (
        "hybrid.yaml: the budget of 1e+10 cell updates allows case nominal only 1 of the 3 meshes" in warning
    )
    assert offered_budget(warning) > 1e10


def test_the_offered_budget_gives_every_case_a_verdict_and_a_tenth_less_does_not(bench):
    def with_budget(budget):
        return bench.study(more=f"sweep: {{length: [30 mm, 90 mm]}}\nbudget: {budget}")

    warning = dry_run(bench, with_budget(1000))
    assert "length=90mm" in warning and "1 other case" in warning
    enough = offered_budget(warning)
    assert "only 2 of the 3 meshes" in dry_run(bench, with_budget(0.9 * enough))
    bench.emverify("run", "guide.yaml", status=3)
    assert dry_run(bench, with_budget(enough)) == ""
    bench.emverify("run", "guide.yaml", status=0)
