"""Touchstone files of both versions, held against scikit-rf and against circuits worked by hand."""

import contextlib
import random
from pathlib import Path

import numpy as np
import pytest
import skrf
from check_bench import scikit_rf_reading

from emverify.analysis.touchstone import lines, parse_touchstone
from emverify.errors import InputError

TWO_PORT = "# GHz S RI R 50\n1 0.1 0 0.2 0 0.3 0 0.4 0\n2 0.1 0 0.2 0 0.3 0 0.4 0\n"
VERSION_2 = (
    "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    "[Number of Frequencies] 1\n[Network Data]\n1 0.1 0 0.2 0 0.3 0 0.4 0\n[End]\n"
)


@pytest.mark.parametrize(
    ("name", "frequency", "first_column"),
    [
        ("zx10q_hybrid.s4p", 1.5e9, [-26.062, -3.115, -3.585, -42.524]),
        ("e5071b_75ohm.s4p", 2.245e9, [-3.134, -59.866, -10.695, -39.543]),
        ("version2_full.ts", 6e9, [-4.437, -7.959, -7.535, -5.514]),
        ("version2_lower.ts", 6e9, [-4.437, -7.959, -7.535, -5.514]),
    ],
)
def test_other_peoples_files_read_as_scikit_rf_reads_them(other_peoples, name, frequency, first_column):
    path = other_peoples / name
    ours, theirs = parse_touchstone(path.read_text("latin-1"), name), scikit_rf_reading(path)
    np.testing.assert_allclose(ours.frequency, theirs.f, rtol=1e-14)
    np.testing.assert_allclose(ours.s, theirs.s, atol=1e-13)
    np.testing.assert_allclose(ours.z0, theirs.z0[0])
    column = ours.s[np.abs(ours.frequency - frequency).argmin(), :, 0]
    assert 20 * np.log10(np.abs(column)) == pytest.approx(first_column, abs=6e-4)


@pytest.mark.parametrize("ports", [1, 2, 3, 4, 6])
@pytest.mark.parametrize(("form", "unit"), [("ri", "hz"), ("ma", "khz"), ("db", "mhz"), ("ri", "ghz")])
def test_what_scikit_rf_writes_is_read_back_whatever_the_file_is_called(ports, form, unit):
    s = np.random.default_rng(ports).normal(size=(3, ports, ports, 2)) @ [1, 1j]
    network = skrf.Network(frequency=skrf.Frequency(1, 3, 3, unit), s=s, z0=75, name="part")
    text = network.write_touchstone(return_string=True, form=form)
    for name in (f"PART.S{ports}P", "part.txt"):
        response = parse_touchstone(text, name)
        np.testing.assert_allclose(response.s, s, atol=1e-12)
        np.testing.assert_allclose(response.frequency, network.f)
        assert response.z0 == (75,) * ports


# 50 ohm in series from port 1, then 50 ohm to ground across port 2: each matrix by rows, in ohms and siemens.
PAD = {"Z": "100 50 50 50", "Y": ".02 -.02 -.02 .04", "H": "50 1 -1 .02", "G": ".01 -.5 .5 25"}
NORMALISED_PAD = {"Z": "2 1 1 1", "Y": "1 -1 -1 2", "H": "1 -1 1 1", "G": ".5 .5 -.5 .5"}  # by columns


@pytest.mark.parametrize("parameter", "ZYHG")
def test_a_resistive_pad_has_one_s_matrix_in_every_parameter_type(parameter):
    def point(matrix):
        return "1 " + " ".join(f"{real} 0" for real in matrix.split()) + "\n"

    first = f"# {parameter} RI R 50\n" + point(NORMALISED_PAD[parameter])
    second = VERSION_2.replace(" S ", f" {parameter} ").replace(
        TWO_PORT.splitlines(True)[1], point(PAD[parameter])
    )
    for text in (first, second):
        np.testing.assert_allclose(parse_touchstone(text, "pad.s2p").s[0], [[0.2, 0.4], [0.4, -0.2]])
    unequal = parse_touchstone(second.replace("[Network", "[Reference] 75 50\n[Network"), "pad.ts")
    assert unequal.s[0, :, 0] == pytest.approx([0, np.sqrt(75 / 50) / 3])


def test_two_ports_list_s21_first_unless_version_2_says_otherwise():
    texts = TWO_PORT, VERSION_2.replace("12_21", "21_12"), VERSION_2
    assert [parse_touchstone(text, "a.s2p").s[0, 1, 0] for text in texts] == [0.2, 0.2, 0.3]


def test_an_upper_triangle_is_mirrored():
    text = "[Version] 2.0\n# RI\n[Number of Ports] 3\n[Matrix Format] Upper\n[Network Data]\n"
    s = parse_touchstone(text + "1 1 0 2 0 3 0\n4 0 5 0\n6 0\n", "a.ts").s[0]
    assert s.real.tolist() == [[1, 2, 3], [2, 4, 5], [3, 5, 6]]


def test_an_empty_option_line_means_gigahertz_magnitude_and_angle_and_50_ohm():
    response = parse_touchstone("#\n2 0.5 90\n", "a.s1p")
    assert (response.frequency[0], response.s[0, 0, 0], response.z0) == (2e9, pytest.approx(0.5j), (50,))


@pytest.mark.parametrize(
    "text",
    [
        TWO_PORT.replace("\n", "\r\n\r\n"),
        TWO_PORT.replace("\n", "\r"),
        TWO_PORT.replace(" ", "\t"),
        TWO_PORT.replace(" ", "\N{NO-BREAK SPACE}"),
        TWO_PORT.replace(".", ","),
        TWO_PORT.replace("0.1", "1.0E\N{MINUS SIGN}001").replace("0.2", "2D-1"),
        TWO_PORT.replace("GHz S RI R 50", "r 50.0 ri s GHZ ! options"),
        TWO_PORT.rstrip(),
        TWO_PORT + "\x1a",
        TWO_PORT + "! noise\n1 0.7 0.64 69 0.38\n",
    ],
)
def test_a_file_as_people_really_save_it_reads_like_a_clean_one(text):
    response = parse_touchstone(text, "a.s2p")
    assert response.frequency.tolist() == [1e9, 2e9]
    assert response.s.tolist() == [[[0.1, 0.3], [0.2, 0.4]]] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "a.s2p: there is no network data"),
        (TWO_PORT.replace("#", "!"), "a.s2p:2: .*units are unknown"),
        (TWO_PORT.replace("GHz", "THz"), "a.s2p:1: 'thz' has no meaning"),
        (TWO_PORT.replace("R 50", "R -50"), "a.s2p:1: .*no reference impedance"),
        (TWO_PORT + "# MHz S RI R 50\n", "a.s2p:4: .*contradicts line 1"),
        (TWO_PORT.replace("2 0.1", "2 low"), "a.s2p:3: 'low' is not a finite number"),
        (TWO_PORT.replace("2 0.1", "2 1e999"), "a.s2p:3: .*not finite"),
        (TWO_PORT.replace("2 0.1", "nan 0.1"), "a.s2p:3: the frequency is"),
        (TWO_PORT.replace("R 50", "R"), "a.s2p:1: .*no reference impedance"),
        (TWO_PORT + "! Port Impedance 50 0 50\n", "a.s2p:4: this comment has 3 numbers"),
        (TWO_PORT[:-7], "a.s2p:3: the file ends after 7 of the 9"),
        (TWO_PORT.replace(" 0.4 0\n2", "\n2"), "a.s2p:3: .*do not fit a 2-port"),
        ("# RI\n1 0 0\n2 0 0\n3 0 0\n", "a.s2p:3: .*look like a 1-port"),
        (TWO_PORT.replace("2 0.1", "2,000 0.1"), "a.s2p:3: .*both commas and decimal points"),
        ("# MHz\n1,500 0 0 1 0 1 0 0 0\n", "a.s2p:2: .*decimals or thousands"),
        (TWO_PORT.replace("RI", "MA").replace("0.1", "-20"), "a.s2p:2: .*negative magnitude"),
        ("#\n" + "".join(f"{f} 0 0 1 0 1 0 0 1.0e-03\n" for f in "123")[:-5], "a.s2p:4: .*cut short"),
        (VERSION_2.replace("Frequencies] 1", "Frequencies] 9"), "a.s2p:5: 9 frequencies are announced"),
        (VERSION_2.replace("Ports] 2", "Ports] 999999999"), "a.s2p:3: .*999999999 ports"),
        (VERSION_2.replace("[Two-Port Data Order] 12_21\n", ""), "S21 cannot be told from S12"),
        (VERSION_2.replace("[Network", "[Reference] 50\n[Network"), "a.s2p:6: .*1 reference impedances"),
        (VERSION_2.replace("[Network", "[Mixed-Mode Order] D1,2 C1,2\n[Network"), "a.s2p:6: mixed-mode"),
    ],
)
def test_a_file_that_could_be_misread_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_touchstone(text, "a.s2p")


def test_files_far_beyond_real_use_are_refused(monkeypatch):
    with pytest.raises(InputError, match="lines"):
        parse_touchstone("#\n" + "1\n" * lines.MOST_LINES, "a.s1p")
    with pytest.raises(InputError, match="characters"):
        parse_touchstone("#\n" + "1 " * lines.LONGEST_LINE, "a.s1p")
    monkeypatch.setattr(lines, "MOST_FREQUENCIES", 1)
    with pytest.raises(InputError, match="more than 1 frequencies"):
        parse_touchstone(TWO_PORT, "a.s2p")


def test_the_finite_element_references_read_as_scikit_rf_reads_them():
    paths = sorted((Path(__file__).parents[2] / "reference").glob("*.s4p"))
    assert paths
    for path in paths:
        np.testing.assert_allclose(parse_touchstone(path.read_text(), path.name).s, scikit_rf_reading(path).s)


WORDS = [
    *VERSION_2.split(" "),
    "\n",
    "-inf",
    "1e400",
    "-1",
    "1,5",
    "z",
    "h",
    "db",
    "[Reference]",
    "!",
    "²",
    "",
]


def test_a_mistyped_file_gives_finite_values_or_a_message():
    rng, opened = random.Random(0), 0
    for text in [TWO_PORT, VERSION_2] * 1000:
        words = text.split(" ")
        for _ in range(rng.randint(1, 2)):
            words[rng.randrange(len(words))] = rng.choice([*WORDS, chr(rng.randrange(0x3000))])
        with contextlib.suppress(InputError):
            response = parse_touchstone(" ".join(words), "a.s2p")
            assert np.isfinite(response.s).all()
            assert np.isfinite(response.frequency).all()
            opened += 1
    assert opened > 100
