import numpy as np
import pytest

from emverify.analysis.limits.limit import Limit
from emverify.analysis.response import Circuit, Response, Solution
from emverify.device import Band, Device
from emverify.solvers.findings import Health, Impedance, Rung
from emverify.study import Case, Study
from emverify.verification.judge import judge_case, judge_study


def ideal_circuit(values, frequency, compared):
    return Circuit(np.zeros((len(frequency), 4, 4), complex), "ideal", "always", (), (Impedance("Ze", 69.4),))


@pytest.fixture
def solved(monkeypatch):
    """Makes a result by hand: S11 is 0.2 and S21 is 0.9j, give or take 0.003. The report is left blank."""
    monkeypatch.setattr("emverify.report.render_report", lambda result: "")
    monkeypatch.setattr("emverify.outputs.folder.resolved_text", lambda study: study.text)

    def build(*limits, names=("nominal",), published=(), healthy=True, z0=None, name="part"):
        frequency = np.array([1e9, 1.5e9, 2e9, 3e9])
        s = np.zeros((4, 4, 4), dtype=complex)
        s[:, 0, 0], s[:, 1, 0], s[:, 2, 3] = 0.2, 0.9j, frequency * 1e-10
        parts = {"mesh": np.full(s.shape, 0.002), "record": np.full(s.shape, 0.001)}
        response = Response(frequency, s, sum(parts.values()), z0)
        health = (
            Health("decay", healthy, 1e-5 if healthy else 0.1, 1e-4, "What is left of the fields."),
            Health("reciprocity", True, 0.0, 0.002, "S equals its transpose.", forced=True),
        )
        rungs = (Rung(0, 1000, 1e-3, 1e-8, 1e6, ("aa", "bb")), Rung(1, 8000, 5e-4, 1e-8, 2e7, ("cc",), 0.004))
        solution = Solution(
            rungs, response=response, parts=parts, health=health, impedances=(Impedance("Ze", 69.3, 0.2),)
        )
        limits = limits or (Limit("vswr", max=2),)
        cases = tuple(
            Case(each, {"a": 0.08, "depth": (0.0, 0.01)}, {}, None, limits, published) for each in names
        )
        device = Device("coupler", "", (), build=None, circuit=ideal_circuit)
        study = Study(name, device, Band(1e9, 3e9, 3), cases, file_name="part.yaml", text="name: part\n")
        results = [judge_case(study, case, response, health=health, solution=solution) for case in cases]
        return judge_study(study, "run", results, {"emverify": "0.1.0", "openEMS": "0.0.35"})

    return build
