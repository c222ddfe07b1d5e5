import matplotlib
import pytest

from derive.errors import InputError
from riskderive.report.figures import Drawing, save_drawings
from riskderive.report.figures.canvas import canvas, literal


def drawing(name, label="a"):
    figure, axes = canvas(width=2, height=2)
    axes.plot([0, 1], label=literal(label))
    axes.legend()
    return Drawing(name, "A line.", figure)


@pytest.mark.parametrize(("ending", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_drawings_are_saved_side_by_side_and_repeatably(tmp_path, ending, magic):
    before = matplotlib.rcParams["pdf.fonttype"]
    paths = save_drawings([drawing("first"), drawing("second")], tmp_path / f"plot.{ending}")
    assert [path.name for path in paths] == [f"plot.{ending}", f"plot-second.{ending}"]
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert matplotlib.rcParams["pdf.fonttype"] == before


def test_a_name_is_not_mathematics_and_stays_in_the_legend():
    drawn = drawing("odd", r"_$\nonsense$ 東")
    assert len(drawn.figure.axes[0].get_legend().texts) == 1
    assert drawn.image()


def test_an_unknown_ending_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.pdf, \.svg"):
        save_drawings([drawing("first")], tmp_path / "plot.gif")
