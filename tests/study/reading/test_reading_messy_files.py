import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading_samples import COUPLER, FULL, HYBRID, meaning, read, refusal

from emverify.errors import InputError
from emverify.study.reading import load_study, resolved_text
from emverify.study.reading.text import read_text

JAPANESE = "\u65b9\u5411\u6027\u7d50\u5408\u5668\u306e\u8868"
CLEAN = meaning(read(FULL))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "comment", "micro"),
    [
        *((name, JAPANESE, "\xb5") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("latin-1", "Gr\xf6\xdfe \xe9t\xe9 \xb0", "\xb5"),
        ("cp1252", "it\u2019s 5 \u20ac\u2026", "\xb5"),
        ("shift_jis", JAPANESE, "\u03bc"),
    ],
)
def test_encoding_and_line_ends_change_nothing(tmp_path, encoding, comment, micro, line_end):
    text = f"# {comment}\n" + FULL.replace("wall: 2 mm", f"wall: 2000 {micro}m")
    (tmp_path / "s.yaml").write_bytes(text.replace("\n", line_end).encode(encoding))
    study = load_study(tmp_path / "s.yaml")
    assert (meaning(study), study.text) == (CLEAN, text)


def test_a_latin_1_comment_does_not_spoil_utf_8_values(tmp_path):
    data = b"# Gr\xf6\xdfe\n" + FULL.replace("wall: 2 mm", "wall: 2000 \xb5m").encode()
    (tmp_path / "s.yaml").write_bytes(data)
    assert meaning(load_study(tmp_path / "s.yaml")) == CLEAN


RETYPINGS = {
    "tabs": lambda text: re.sub("(?m)^  ", "\t", text),
    "a tab for every two spaces": lambda text: text.replace("  ", "\t"),
    "tabs after colons": lambda text: text.replace(": ", ":\t"),
    "blank lines": lambda text: text.replace("\n", " \t\n\t\n\n"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace("39.114", "39.1140")),
    "no space before units": lambda text: re.sub(r"(\d) (?=[mGd])", r"\1", text),
    "no space in lists": lambda text: text.replace("mm, 1", "mm,1").replace("GHz, 2", "GHz,2"),
    "capitals": lambda text: text.upper().replace(": COUPLER", ": coupler").replace("MINAMINO", "Minamino"),
    "hyphens": lambda text: text.replace("_", "-"),
    "document marks": lambda text: f"%YAML 1.1\n---\n{text}---\n",
    "a Markdown code block": lambda text: f"```yaml\n{text}```\n",
    "quotes": lambda text: re.sub(r"([\d.]+ (mm|GHz))", r'"\1"', text),
}


@pytest.mark.parametrize("retype", RETYPINGS.values(), ids=RETYPINGS)
def test_a_study_means_the_same_however_it_is_typed(retype):
    assert retype(FULL) != FULL
    assert meaning(read(retype(FULL))) == CLEAN


@pytest.mark.parametrize(
    ("typed", "values"),
    [("[2,2, 2,6]", [2.2, 2.6]), ("[2.2,2.6]", [2.2, 2.6]), ("[2,3,4]", [2, 3, 4]), ("[2, 6]", [2, 6])],
)
def test_commas_in_a_list_of_plain_numbers_are_told_apart(typed, values):
    assert [case.swept["eps_r"] for case in read(f"{HYBRID}sweep: {{eps_r: {typed}}}").cases] == values


def test_a_comma_that_could_be_either_is_refused():
    assert re.match(r"s.yaml:5: .*ambiguous.*\[2.6\] or \[2, 6\]", refusal(HYBRID + "sweep: {eps_r: [2,6]}"))


def test_nesting_that_depends_on_the_tab_width_is_refused():
    assert "how wide a tab is" in refusal("name: x\nnotes:\n  a:\n\tb: 1\n")


def test_anchors_and_merges_are_written_out():
    study = read(COUPLER + "limits:\n- &first {quantity: vswr, max: 1.2, port: 2}\n- {<<: *first, port: 3}")
    assert [(limit.max, limit.port) for limit in study.limits] == [(1.2, 2), (1.2, 3)]


def test_a_yaml_tag_runs_no_code(tmp_path):
    assert "tag" in refusal(f"{COUPLER}notes: !!python/object/apply:os.mkdir ['{tmp_path}/made']")
    assert not list(tmp_path.iterdir())


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
TOWER = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(400))
HUNDRED = "{start: 1 mm, stop: 2 mm, points: 100}"
OVERSIZE = {
    "aliases": (BOMB, "300,000 values"),
    "aliases in aliases": (TOWER, "20 levels"),
    "alias in itself": ("notes: &a [*a]", "refers to nothing"),
    "brackets": ("notes: " + "[" * 30 + "]" * 30, "20 levels"),
    "many brackets": ("notes: " + "[" * 100_000, "nesting"),
    "text": ("#" * 4_000_001, "4 MB"),
    "steps": ("sweep: {wall: {start: 0 mm, stop: 1 m, step: 1e-30 mm}}", "limit is 20,000"),
    "product": (f"sweep: {{wall: {HUNDRED}, a: {HUNDRED}, b: {HUNDRED}}}", "1,000,000 cases"),
}


@pytest.mark.parametrize(("extra", "cause"), OVERSIZE.values(), ids=OVERSIZE)
def test_a_study_past_a_guard_is_refused(extra, cause):
    assert cause in refusal(COUPLER + extra)


def test_too_many_points_are_refused():
    assert "20,001" in refusal(COUPLER.replace("61", "1000000000"))
    assert "in all" in refusal(
        COUPLER.replace("61", "20001") + f"sweep: {{wall: {HUNDRED}, slits: [1, 2, 3]}}"
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"x" * 101, "too large"), (b"PK\3\4\0" + b"x" * 50, "not a text"), (b"\xff\xfea", "damaged")],
)
def test_a_file_that_is_no_study_text_is_refused(tmp_path, data, cause):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "f", 100)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path, cause in ((tmp_path / "none.yaml", "none.yaml: there is no such file"), (tmp_path, "folder")):
        with pytest.raises(InputError, match=cause):
            load_study(path)


@pytest.mark.parametrize(
    "name",
    ["../up", "/etc/x", "a\\b", "..", ".emverify", "Index.html", "x.model", "x.check", '"a\\nb"', "x" * 300],
)
def test_a_name_cannot_leave_the_output_folder_or_take_our_own(name):
    assert re.match(
        "s.yaml:1: the name .* folder", refusal(COUPLER.replace("name: coupler", f"name: {name}"))
    )


@pytest.mark.parametrize("name", [JAPANESE, "rev 1.10", "007", "no", "<b> & $(x); y"])
def test_other_names_are_kept_as_typed(name):
    study = read(COUPLER.replace("name: coupler", f"name: {name}"))
    assert study.name == read(resolved_text(study)).name == name


PIECES = st.sampled_from(
    [
        "",
        "[]",
        "{}",
        "~",
        "0",
        "-1",
        "1e90",
        "0 mm",
        "1e-90 mm",
        "1e90 GHz",
        "[[1 mm]]",
        "{a: b}",
        "*x",
        "? ",
        "\t",
        "'",
    ]
)
RICH = (
    FULL
    + "tune: {wall: [1 mm, 3 mm]}\ntolerances: {a: 1 %, screw_depth: {half_width: 0.1 mm}}\nports: [1, 2]\n"
)
WORDS = list(re.finditer(r"[\w.%]+( mm| GHz| dB)?|\[[^][]*\]|[{}\n]", RICH))
VALUES = list(re.finditer(r"(?<=: ).*", RICH))


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.sampled_from(WORDS + VALUES), PIECES | st.text(max_size=4))
def test_a_damaged_study_is_read_faithfully_or_refused_with_a_line(word, piece):
    try:
        study = read(RICH[: word.start()] + piece + RICH[word.end() :])
    except InputError as error:
        assert re.fullmatch(r"s\.yaml:\d+: .+[.?]", str(error))
    else:
        assert meaning(read(resolved_text(study))) == meaning(study)
