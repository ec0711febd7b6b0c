"""CITI files and tables, in the layouts that analysers and simulators export."""

import contextlib
import io
import random

import numpy as np
import pytest
import skrf
from check_bench import GHZ, coupler, limits, notes, of_ports, pair, values, verdicts

from emverify.analysis.touchstone import read_sweeps
from emverify.errors import InputError
from emverify.outputs import read_result

S = of_ports(coupler(), 1, 2)
PATH = limits("return_loss, min: 20 dB", "insertion_loss, max: 2 dB")


def rows(pattern, form="RI", between=",", scale=1e9):
    """In `pattern`, a and b are S11 and S21 as pairs, and A and B their first numbers alone."""
    text = ""
    for number, (ghz, s) in enumerate(zip(GHZ, S, strict=True), 1):
        a, b = (pair(s[to, 0], form, between) for to in (0, 1))
        first = {"A": a.split(between)[0], "B": b.split(between)[0]}
        text += pattern.format(n=number, f=f"{ghz * scale:.12g}", a=a, b=b, **first) + "\n"
    return text


def citi(frequencies="SEG_LIST_BEGIN\nSEG 1000000000 2000000000 11\nSEG_LIST_END", form="RI", name="RI"):
    return (
        f"CITIFILE A.01.00\n#NA VERSION HP8753D.06.14\nNAME DATA\nVAR FREQ MAG 11\nDATA S[1,1] {name}\n"
        f"DATA S[2,1] {name}\n{frequencies}\nBEGIN\n{rows('{a}', form)}END\nBEGIN\n{rows('{b}', form)}END\n"
    )


COMPLEX = {
    "PNA": "!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG),S21(DB),S21(DEG)\n"
    + rows("{f},{a},{b}", "DB")
    + "END\n",
    "PNA, two channels": f"BEGIN CH1_DATA\nFreq(Hz),S11(REAL),S11(IMAG)\n{rows('{f},{a}')}END\n\n"
    f"BEGIN CH2_DATA\nFreq(Hz),S21(MAG),S21(DEG)\n{rows('{f},{b}', 'MA')}END\n",
    "ZNB": "# Version 1.00\n#\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;re:Trc2_S21;im:Trc2_S21;\n"
    + rows("{f};{a};{b};", between=";"),
    "ZVA, decimal commas": "freq;dbTrc1_S11;angTrc1_S11;dbTrc2_S21;angTrc2_S21;dbMem3[Trc1]_S11;angMem3[Trc1]_S11;\n"
    + rows("{f};{a};{b};{b};", "DB", ";").replace(".", ","),
    "ZVA for Matlab": "% freq[Hz], re:Trc1_S11, im:Trc1_S11, re:Trc2_S21, im:Trc2_S21\n"
    + rows("{f}, {a}, {b}"),
    "Anritsu": "MS4644B\n!PARAMETER:,S11,S21\nPNT,FREQ1.GHZ,LOGMAG1,PHASE1.DEG,FREQ2.GHZ,LOGMAG2,PHASE2.DEG\n"
    + rows("{n},{f},{a},{f},{b}", "DB", scale=1),
    "HFSS": '"Freq [GHz]","re(S(1,1)) []","im(S(1,1)) []","re(S(Port2,Port1)) []","im(S(Port2,Port1)) []"\n'
    + rows("{f},{a},{b}", scale=1),
    "typed": "Coupler 7\nFrequency (MHz)\tS11 (dB)\tPhase\tS21 (dB)\tPhase (deg)\n"
    + rows("{f}\t{a}\t{b}", "DB", "\t", 1e3),
    "CITI": citi(),
    "CITI, listed": citi(f"VAR_LIST_BEGIN\n{rows('{f}')}VAR_LIST_END", "DB", "DBANGLE"),
}
MAGNITUDES = {
    "PNA": f"BEGIN CH1_DATA\nFreq(Hz),S11 Log Mag(dB),S21 Log Mag(dB)\n{rows('{f},{A},{B}', 'DB')}END\n",
    "FieldFox": "! FILETYPE CSV\n! DATA Freq,S11,S21\n! FREQ UNIT Hz\n! DATA UNIT dB\n"
    f"BEGIN\n{rows('{f},{A},{B}', 'DB')}END\n",
    "Copper Mountain": "! Stimulus(Hz), S11(dB), S21(dB), S21(s)\n" + rows("{f}, {A}, {B}, 1e-9", "DB"),
    "Copper Mountain, padded": "! Stimulus(Hz), S11 [dB], S21 [dB]\n" + rows("{f}, {A}, 0, {B}, 0", "DB"),
    "SWR": "Freq(Hz),S11(SWR),S21(dB)\n" + rows(f"{{f}},{(10**1.3 + 1) / (10**1.3 - 1)},{{B}}", "DB"),
}


@pytest.mark.parametrize("layout", COMPLEX)
def test_complex_traces_are_read_and_the_rest_is_unknown(judge, layout):
    result = judge(PATH, {"a.txt": COMPLEX[layout]})
    response = result.cases[0].response
    assert (result.verdict, result.warnings) == ("pass", ())
    np.testing.assert_allclose(response.frequency, GHZ * 1e9)
    np.testing.assert_allclose(response.s[:, :, 0], S[:, :, 0], atol=1e-10)
    assert np.isnan(response.s[:, :, 1]).all()


@pytest.mark.parametrize("layout", MAGNITUDES)
def test_magnitudes_alone_are_judged(judge, layout):
    result = judge(PATH, {"a.csv": MAGNITUDES[layout]})
    assert (result.verdict, values(result), result.warnings) == ("pass", pytest.approx([26, 1]), ())


def test_a_phase_that_was_not_saved_is_not_taken_for_zero_in_any_output(judge, tmp_path):
    study = limits("amplitude_balance, max: 0.5 dB", "phase_difference, min: -5, max: 5")
    result = judge(study, {"a.csv": "Freq(GHz),S21(dB),S31(dB)\n1,-3.2,-3.3\n2,-3.3,-3.4\n"})
    assert verdicts(result) == ["pass", "inconclusive"]
    assert "the phase of S21 and S31" in notes(result)
    folder = tmp_path / "part.check/cases/nominal"
    assert read_result(folder / "result.h5").response.phaseless == ((2, 1), (3, 1))
    assert verdicts(judge(study, {"b.s3p": (folder / "sparams.s3p").read_text()})) == ["pass", "inconclusive"]


def test_a_file_for_each_trace_makes_one_part(judge):
    files = {
        f"{name}.csv": f"Freq(Hz),S21(DB),S21(DEG)\n1e9,{db},5\n2e9,{db},9\n"
        for name, db in (("S31", -10), ("S41", -35))
    }
    files["match.csv"] = "Freq(Hz),S11(DB)\n1e9,-26\n2e9,-27\n"
    result = judge(limits("directivity, min: 20 dB", "s11, max: -20 dB"), files)
    assert (result.verdict, values(result)) == ("pass", pytest.approx([25, -26]))


def test_a_citi_file_from_ads_reads_as_scikit_rf_reads_it():
    arrays = {f"S[{to + 1},{source + 1}]": S[:, to, source] * (1 + to) for to in (0, 1) for source in (0, 1)}
    arrays |= {"PortZ[1]": np.full(11, 75), "PortZ[2]": np.full(11, 30)}
    text = "CITIFILE A.01.00\nNAME SP1.SP\nVAR freq MAG 11\n" + "".join(
        f"DATA {name} MAGANGLE\n" for name in arrays
    )
    text += f"VAR_LIST_BEGIN\n{rows('{f}')}VAR_LIST_END\n"
    text += "".join(
        "BEGIN\n" + "".join(pair(v, "MA", ", ") + "\n" for v in each) + "END\n" for each in arrays.values()
    )
    file = io.StringIO(text)
    file.name = "a.cti"
    (theirs,), (ours,) = skrf.io.Citi(file).networks, read_sweeps(text, "a.cti")
    np.testing.assert_allclose(ours.s, theirs.s)
    assert (ours.z0, ours.origin) == ((75, 30), "simulator")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '"# Channel 1"\nFrequency, Formatted Data, Formatted Data\n1e9, -20, 0\n',
            r":2: .*formatted data.*Touchstone",
        ),
        ("1000000000,0.1,0.2\n", "no heading.*Touchstone"),
        ("Frequency,S11\n1e9,0.1\n", ":1: .*in what form"),
        ("Frequency,S11(dB)\n2.4,-20\n", ":1: the frequencies have no unit"),
        ("Freq(Hz),Sdd11(DB)\n1e9,-20\n", ":1: mixed-mode"),
        ("Freq(Hz),S11(DB),S11(DEG)\n1000000000,-20,5,10,5\n", ":2: this row has 5 cells"),
        ("Freq(Hz),S11(DB)\n1e9,-20\n2e9,low\n", ":3: 'low' is not"),
        ("Freq(Hz),S11(DB)\n,-3\n3e9,-20\n", ":2: the frequency is"),
        ("Freq(Hz),S11(DB)\n1e9,-20\n#DIV/0!,-3\n", ":3: '#div/0!' is not"),
        ("Freq(Hz),S11(DB)\n1e9,-20\nretest\n3e9,-20\n", ":3: .*not a row"),
        ("Freq(MHz);S11(DB)\n1,500;-20\n", ":2: .*decimals or thousands"),
        ("Freq(Hz),S99_99(DB),S(70,70) dB\n1e9,-20,-20\n", "ports cannot be read"),
        (COMPLEX["PNA"][:-4], ":3: this table has no END"),
        (citi()[:-4], "no END"),
        (citi().replace("MAG 11", "MAG 12"), "12 frequencies are announced"),
        (citi().replace("MAG 11", "MAG 999999999999"), "more than 200,000"),
        (citi(""), "lists no frequencies"),
        (citi().replace("VAR FREQ", "VAR width MAG 3\nVAR FREQ"), "swept over 'width'"),
        ("BEGIN ACDATA\n# GHz S MA R 50\n", "MDIF"),
    ],
    ids=lambda each: each[:20],
)
def test_a_table_that_could_be_misread_is_refused_with_what_to_do(text, message):
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read_sweeps(text, "a.csv")


@pytest.mark.parametrize(
    ("name", "head", "row"),
    [("a.s1p", "#\n", "1 x 0\n"), ("a.txt", "#\n", "1 x 0\n"), ("a.csv", "Freq(Hz),S11(DB)\n", "1,x\n")],
)
def test_an_oversized_file_is_refused_before_any_of_it_is_read(name, head, row):
    with pytest.raises(InputError, match="too large, with more than 200,000 frequencies"):
        read_sweeps(head + row * 600_000, name)


def test_a_mistyped_table_gives_values_or_a_message():
    rng, opened = random.Random(0), 0
    pieces = [
        "",
        "\n",
        ",",
        ";",
        '"',
        " ",
        "!",
        "#",
        "nan",
        "1e400",
        "END\n",
        "BEGIN\n",
        "Freq",
        "S99",
        "(",
        "\t",
    ]
    for text in [*COMPLEX.values(), *MAGNITUDES.values()] * 60:
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(rng.choice([150, len(text)]))
            text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(4) :]
        with contextlib.suppress(InputError):
            assert all(np.isfinite(sweep.frequency).all() for sweep in read_sweeps(text, "a.csv"))
            opened += 1
    assert opened > 50


@pytest.mark.parametrize(
    "text",
    [
        "Frequency (GHz),|S11| (dB)\n1,-24\n2,-25\n",
        '"Freq [GHz]","dB(St(1,1)) []"\n1,-24\n2,-25\n',
        "    Frequency / GHz        S1,1/abs,dB\n----------------\n   1      -24\n   2      -25\n",
    ],
    ids=["typed", "HFSS terminals", "CST"],
)
def test_a_heading_may_hold_a_separator(judge, text):
    assert values(judge(limits("return_loss, min: 20 dB"), {"a.txt": text})) == pytest.approx([24])


def table_of(heading, value, separator=","):
    cell = f'"{heading}"' if separator == "," else heading
    return f"Freq [GHz]{separator}{cell}\n9{separator}{value}\n10{separator}{value}\n"


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("dB10(S(2,1)) []", -1.5),
        ("dB20(S(2,1)) []", -3),
        ("dB(mag(S(2,1)))", -3),
        ("dB(S(2,1)) [] - w='1.5mm' h='2mm'", -3),
        ("dB(S(2,1)) [] - Setup1 : Sweep", -3),
        ("20*log10(abs(S21))", -3),
        ("20 log |S21|", -3),
        ("S2,1 (4)/abs,dB", -3),
        ("S2,1 [Magnitude in dB]", -3),
        ("Tr 2 S21 Log-Mag (dB)", -3),
        ("Measured insertion loss S21 (dB)", 3),
        ("S21 Lin Mag(U)", 10**-0.15),
        ("|S21|", 10**-0.15),
    ],
)
def test_a_loss_of_three_decibels_is_read_as_that_under_any_heading(heading, value, separator):
    (sweep,) = read_sweeps(table_of(heading, value, separator), "a.csv")
    assert np.abs(sweep.s[:, 1, 0]) == pytest.approx(10**-0.15)


def test_decibels_of_ten_times_the_logarithm_fail_at_twice_their_number(judge):
    result = judge(limits("insertion_loss, max: 2 dB"), {"a.csv": table_of("dB10(S(2,1)) []", -1.5)})
    assert (result.verdict, values(result)) == ("fail", pytest.approx([3]))


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "heading",
    [
        *("db20normalize(S(2,1)) []", "dB10normalize(S(2,1))", "deriv(dB(S(2,1))) []", "mag(S(2,1))^2 []"),
        *("|S21|^2", "|S21|\N{SUPERSCRIPT TWO}", "sqrt(mag(S21))", "1-mag(S21)", "-dB(S21)", "dB(S21)+3"),
        *(
            "dB(S21)/2",
            "dB(2*S21)",
            "abs(dB(S21))",
            "|dB(S21)|",
            "dB(re(S21))",
            "dB(dB(S21))",
            "max(dB(S21))",
        ),
        *("log(mag(S21))", "10*log10(abs(S21))", "S21 (dB/m)", "S21 Lin Mag (dB)", "S21 Lin Mag (mU)"),
        *(
            "S21 mag (%)",
            "S21 (dB10)",
            "S21 ripple (dB)",
            "S21 (dB) smoothed",
            "dB(ActiveS(2,1))",
            "dB(S(2,1:2))",
        ),
        *(
            "dB(S(2,1)) [] - 3",
            "im(conj(S21))",
            "ang_deg(S21) [rad]",
            "Freq/2 [GHz]",
            "Frequency offset (MHz)",
        ),
    ],
)
def test_a_heading_that_is_not_fully_understood_is_refused(heading, separator):
    with pytest.raises(InputError, match=r"a.csv:1: the heading .* is not fully understood"):
        read_sweeps(table_of(heading, 0.5, separator), "a.csv")


@pytest.mark.parametrize(
    ("plain", "other"), [("S[2,1] RI", "dB10(S[2,1]) RI"), ("S[2,1] RI", "S[2,1]^2 RI"), ("FREQ", "FREQ_MHZ")]
)
def test_a_citi_name_that_is_not_fully_understood_is_refused(plain, other):
    with pytest.raises(InputError, match="not fully understood"):
        read_sweeps(citi().replace(plain, other), "a.cti")
