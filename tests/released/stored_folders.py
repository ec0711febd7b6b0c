"""What must hold of a study's output folder that a release wrote."""

import json
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest

import emverify
from emverify.outputs import StoredResult, read_result, read_summary


def fields(value, place=""):
    """The place and type of every field in a JSON value. A null has no type, and notes may come and go."""
    if isinstance(value, dict):
        found = {(f"{place}/{key}", None) for key in value}
        return found.union(*(fields(each, f"{place}/{key}") for key, each in value.items()))
    if isinstance(value, list):
        value = [] if place.endswith("/notes") else value
        return {(place, list)}.union(*(fields(each, f"{place}[]") for each in value))
    return set() if value is None else {(place, type(value))}


def contents(path):
    """The attributes of an HDF5 file, and its datasets with their types and ranks."""
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        datasets = {name: file[name] for name in names if isinstance(file[name], h5py.Dataset)}
        return {*file.attrs, *((name, each.dtype, each.ndim) for name, each in datasets.items())}


def assert_agrees(folder, stored_folder):
    """The same verdicts as the stored ones, and the same S within the two error bars."""
    old, new = read_summary(stored_folder / "summary.json"), read_summary(folder / "summary.json")
    assert new["verdict"] == old["verdict"]
    for was, now in zip(old["cases"], new["cases"], strict=True):
        assert (now["name"], now["verdict"]) == (was["name"], was["verdict"])
        stored, fresh = (read_result(each / was["result"]).response for each in (stored_folder, folder))
        assert fresh.frequency == pytest.approx(stored.frequency)
        # The second release's rough metal was not causal, so its phases were wrong.
        is_rough = (old.get("metal") or {}).get("roughness")
        apart = np.abs(fresh.s) - np.abs(stored.s) if is_rough else fresh.s - stored.s
        assert (np.abs(apart) <= fresh.bound + stored.bound + 1e-12).all()


def assert_opens_whole(folder):
    summary, raw = read_summary(folder / "summary.json"), json.loads((folder / "summary.json").read_bytes())
    assert fields(summary) >= fields(raw)
    study = emverify.load_study(folder / "study.yaml", need_device=False)
    assert [case.name for case in study.cases] == [case["name"] for case in summary["cases"]]
    for case in summary["cases"]:
        stored = read_result(folder / case["result"])
        assert isinstance(stored, StoredResult)
        assert (stored.study, stored.case, stored.mode) == (raw["name"], case["name"], raw["mode"])
        assert (stored.device, stored.versions) == (raw["device"] or "", raw["versions"])
        assert stored.parameters == case["parameters"]
        assert stored.response.z0 == (case["z0"] and tuple(case["z0"]))
        with h5py.File(folder / case["result"]) as file:
            read = {f"parts/{part}": values for part, values in stored.parts.items()}
            read |= {key: stored.circuit for key in file if key == "circuit"}
            for group, response in (("", stored.response), ("dense/", stored.dense)):
                read |= {f"{group}frequency": response.frequency, f"{group}s": response.s}
                read[f"{group}uncertainty"] = response.bound
            assert len(stored.parts) == len(file.get("parts", ()))
            assert all(np.array_equal(values, file[key]) for key, values in read.items())


def assert_writes_all_of(new, old):
    """Every file and field of the folder `old` is in `new`, and S agrees."""
    for file in (*old.rglob("*"), old / "report.html"):
        assert (new / file.relative_to(old)).exists()
    was, now = (fields(json.loads((folder / "summary.json").read_bytes())) for folder in (old, new))
    assert now >= was
    for file in old.glob("cases/*/result.h5"):
        assert contents(new / file.relative_to(old)) >= contents(file)
    was, now = (
        {
            (each.tag, key)
            for each in ElementTree.parse(folder / "junit.xml").iter()
            for key in ("", *each.attrib)
        }
        for folder in (old, new)
    )
    assert now >= was
    assert_agrees(new, old)
