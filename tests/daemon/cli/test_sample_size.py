import numpy as np
import pytest

from support.commands_in_process import gaugecell

# Liu, Xu, Liang, Zhang and Liu (2016), whose curves level off at 0.19523 and 0.19663.
PAPER = """n,form,profile
32,0.1821,0.1835
64,0.1909,0.1922
128,0.1936,0.1949
256,0.1937,0.1951
512,0.1963,0.1977
1024,0.1963,0.1977
2048,0.1953,0.1967
"""
GERMAN = (
    PAPER.replace(",", ";")
    .replace(".", ",")
    .replace("n;form;profile", "Punkte;form [mm];profile [mm]")
)


@pytest.fixture
def run(tmp_path):
    def run(text, *flags):
        (tmp_path / "sizes.csv").write_text(text)
        return gaugecell("sample-size", tmp_path / "sizes.csv", *flags)

    return run


def scan():
    angles = np.arange(720) / 2
    return "angle,reading\n" + "".join(f"{a},{0.002 * np.cos(np.radians(7 * a))}\n" for a in angles)


@pytest.mark.parametrize("text", [PAPER, GERMAN])
def test_the_papers_table(run, text):
    answer = run(text, "--json").json
    limits = {name: curve["limit"] for name, curve in answer["curves"].items()}
    assert limits == pytest.approx({"form": 0.19523, "profile": 0.19663}, abs=1e-5)
    assert (answer["curves"]["form"]["advised"], answer["advised"]) == (115, 117)


def test_people_get_a_sentence_and_a_plot(run, tmp_path):
    outcome = run(PAPER, "--columns", "n,form", "--plot", tmp_path / "sizes.png")
    assert outcome.status == 0
    assert outcome.out.endswith("Take 115 points or more to find the error within 0.5 %.\n")
    assert (tmp_path / "sizes.png").read_bytes().startswith(b"\x89PNG")


def test_a_share_is_a_percentage_or_a_fraction(run):
    percent, fraction = (run(PAPER, "--within", share, "--json").json for share in ("2%", "0.02"))
    assert percent == fraction
    assert percent["advised"] < 115


def test_a_dense_scan_is_thinned(run):
    flags = ["--kind", "roundness", "--option", "method=least-squares", "--json"]
    curve = run(scan(), *flags).json["curves"]["zone"]
    assert curve["sizes"] == [22, 45, 90, 180, 360, 720]
    assert curve["limit"] == pytest.approx(0.004, rel=0.01)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (PAPER, ["--within", "0.5"], "give a percentage"),
        (PAPER, ["--value", "zone"], "needs --kind"),
        (PAPER, ["--kind", "elipse"], "did you mean 'ellipse'"),
        (PAPER, ["--kind", "ellipse", "--value", "form_eror"], "did you mean 'form_error'"),
        (PAPER, ["--kind", "ellipse", "--option", "metod=algebraic"], "did you mean 'method'"),
        (PAPER.replace("0.1937", "n/a"), [], "line 5: 'n/a' in column 'form'"),
        ("n,form\n32,0.18\n64,0.19\n", [], "sizes.csv: the curve needs 5 different sizes"),
        ("n\n32\n64\n", [], "sizes and their errors are needed"),
        ("angle,reading\n0,1\n90,2\n", [], "for a dense scan, give --kind"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, text, flags, message):
    outcome = run(text, *flags)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
