"""Every import path, argument, flag and study key of each release still works, and means the same."""

import json

import pytest
import released_program as program
import second_program

import emverify

RELEASES = {"first": program, "second": second_program}
ANSWERS = {name: json.loads((each.HERE / "answers.json").read_bytes()) for name, each in RELEASES.items()}
# Results that a better model has corrected since, and the share by which each may differ from the release's.
CORRECTED = {"designs/slit_coupler/slit_width": 0.003}


def assert_holds(now, released, place):
    """A mapping may have gained keys. All else is equal, and numbers are so to six digits."""
    if isinstance(released, dict):
        assert isinstance(now, dict) and now.keys() >= released.keys(), place
        for key in released:
            assert_holds(now[key], released[key], f"{place}/{key}")
    elif isinstance(released, list):
        assert isinstance(now, list) and len(now) == len(released), place
        for pair in zip(now, released, strict=True):
            assert_holds(*pair, place)
    else:
        share = CORRECTED.get(place, 1e-6)
        assert now == (
            pytest.approx(released, rel=share, abs=1e-9) if type(released) is float else released
        ), place


def by_position(words):
    return words[: next((place for place, word in enumerate(words) if word.startswith("*")), len(words))]


@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release in RELEASES for name in ANSWERS[release]["signatures"]]
)
def test_a_released_name_imports_and_takes_every_call_that_it_took(release, name):
    now, released = program.signature(name), ANSWERS[release]["signatures"][name]
    if released is None:
        return
    names = [word.partition("=")[0] for word in by_position(released)]
    assert [word.partition("=")[0] for word in by_position(now)][: len(names)] == names
    for word in released:
        assert word in (*now, "*") or any(new.startswith(f"{word}=") for new in now), f"{word} has changed"
    assert not [word for word in now if word not in released and "=" not in word and word[0] != "*"]


@pytest.mark.parametrize(
    ("release", "topic"),
    [(release, observe.__name__) for release, each in RELEASES.items() for observe in each.OBSERVATIONS],
)
def test_a_program_sees_what_it_saw_in_the_release(release, topic, monkeypatch):
    monkeypatch.setenv("EMVERIFY_DEVICES", RELEASES[release].DEVICES)
    assert_holds(program.plain(getattr(RELEASES[release], topic)()), ANSWERS[release][topic], topic)


def test_released_errors_are_caught_as_they_were(monkeypatch):
    from emverify.analysis.circuits import numerics, synthesis

    monkeypatch.setenv("EMVERIFY_DEVICES", str(program.DEVICE))
    text = (program.STUDIES / "window.yaml").read_text().replace("opening: 14 mm", "opening: 40 mm")
    with pytest.raises(emverify.InputError, match=r"wide\.yaml:3.*Use an opening below a") as refusal:
        emverify.parse_study(text, file_name="wide.yaml", need_device=True)
    assert isinstance(refusal.value, emverify.EmverifyError)
    with pytest.raises(numerics.NoSuchGeometry):
        synthesis.edge_dimensions(40.0, 60.0)


def test_a_package_still_offers_a_device_by_its_entry_point(tmp_path, monkeypatch):
    from emverify.catalogue import devices

    (info := tmp_path / "my_parts-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my_parts\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[emverify.devices]\niris = released_iris:WAVEGUIDE_IRIS\n")
    (tmp_path / "released_iris.py").write_bytes(program.DEVICE.read_bytes())
    monkeypatch.syspath_prepend(tmp_path)
    assert devices()["waveguide_iris"].roles == "two_port"
