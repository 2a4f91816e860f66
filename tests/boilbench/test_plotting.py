import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest

from boilbench.output.plotting import add_legend, figure_bytes, new_figure, point_style, save_figure
from daq.errors import InputError

AWKWARD = r"_run $\frac{$ <b>"


def drawn(label="run"):
    figure, axes = new_figure(label, label, title=label, size=(2, 2))
    axes.plot([1, 2], label=label, **point_style(0))
    axes.plot([2, 1])
    return figure, add_legend(axes)


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_users_labels_stay_text_in_every_format(tmp_path, name, start):
    figure, legend = drawn(AWKWARD)
    assert [text.get_text() for text in legend.get_texts()] == [AWKWARD]
    assert save_figure(figure, tmp_path / name).read_bytes().startswith(start)


def test_a_letter_that_the_usual_font_lacks_is_lent_by_another_or_warned_of_once(tmp_path):
    figure, legend = drawn("\N{MATHEMATICAL SCRIPT CAPITAL A}")  # Matplotlib's own STIX fonts have it.
    with warnings.catch_warnings(action="error"):
        save_figure(figure, tmp_path / "lent.png")
    assert len(legend.get_texts()[0].get_fontfamily()) == 2
    with pytest.warns(UserWarning, match="No font on this computer has") as caught:
        save_figure(
            drawn("\N{TANGUT COMPONENT-001}\N{SIGNWRITING HAND-FIST INDEX}")[0], tmp_path / "none.png"
        )
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("name", "cause"), [("old.png", "exists"), ("a.jpg", "must end"), ("no/a.png", "folder")]
)
def test_a_bad_path_is_refused_and_nothing_changes(tmp_path, name, cause):
    (tmp_path / "old.png").write_bytes(b"mine")
    with pytest.raises(InputError, match=cause):
        save_figure(drawn()[0], tmp_path / name)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_threads_draw_the_same_picture_and_change_no_global_setting():
    before = dict.copy(matplotlib.rcParams)
    with ThreadPoolExecutor(3) as pool:
        pictures = set(pool.map(lambda _: figure_bytes(drawn()[0], "png", dpi=50), range(3)))
    assert len(pictures) == 1
    assert dict.copy(matplotlib.rcParams) == before


def test_many_series_stay_distinct():
    assert len({(point_style(index)["color"], point_style(index)["marker"]) for index in range(56)}) == 56
