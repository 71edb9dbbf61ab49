"""Figures of real play, measured as a reader would see them."""

import itertools
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from miuct.evaluation import play_ladder, play_tournament, run_testbed
from miuct.evaluation.output import fonts, plotting
from miuct.evaluation.output.wording import counted, short_names, width_of
from miuct.evaluation.paper.reproduction import Cell, Comparison, plot_comparisons
from miuct.evaluation.reports import reporting
from miuct.evaluation.runs.curve import counts_of, write_curve
from miuct.evaluation.statistics.tally import Tally
from PIL import Image

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat")
SMALL = {"game": "nogo", "board_size": 3, "games": 2, "workers": 1}
SIXTY = [{"name": "uct", "c": [0.1, 0.11, 0.5, 0.7, 1, 2, 3, 4, 5, 90], "playouts": range(2, 8)}]


class OwnAgentWithALongName:
    def __init__(self, a_long_setting_that_all_of_them_share=1, depth=1, playouts=None):
        pass

    def act(self, observation):
        return int(np.flatnonzero(observation["action_mask"])[0])


def figures(agents, **plan):
    found = {}
    for kind, figure in reporting.figures_of(play_tournament(agents, **SMALL | plan)):
        found.setdefault(kind, []).append(figure)
        assert_legible(figure)
    return found


def assert_legible(figure, page=(6.5, 9)):
    """It fits a page, no text is cut off, tiny or on another, and no error bar hides another."""
    drawn, draw = [], Text.draw
    with pytest.MonkeyPatch.context() as patch:
        FigureCanvasAgg(figure).draw()
        figure.set_layout_engine("none")
        patch.setattr(Text, "draw", lambda text, *rest: (drawn.append(text), draw(text, *rest)))
        figure.canvas.draw()
    boxes = [(t, t.get_window_extent()) for t in drawn if t.get_visible() and t.get_text()]
    assert len(boxes) > 5 and (figure.get_size_inches() <= page).all()
    for text, box in boxes:
        assert text.get_fontsize() >= 6.5
        assert figure.bbox.padded(1).count_contains(box.corners()) == 4, text
    for (text, box), (other, other_box) in itertools.combinations(boxes, 2):
        assert not box.padded(-1).overlaps(other_box), (text, other)
    for axes in figure.axes:
        bars = [container.lines[2][0] for container in axes.containers]
        xs = [b.get_transform().transform(ends)[0, 0] for b in bars for ends in b.get_segments()]
        assert (np.diff(sorted(xs)) * 72 / figure.dpi > 2.5).all()


def texts(labels):
    return [label.get_text() for label in labels]


def legends(figure):
    return [text for axes in figure.axes for text in texts(axes.get_legend().get_texts())]


def cells(figure):
    return figure.axes[0].collections[0].get_array()


def test_three_agents_show_the_numbers_of_the_tables():
    standings = play_tournament(["random", "uct", "rave"], **SMALL | {"games": 20}, playouts=30)
    (group,), drawn = standings.groups, dict(reporting.figures_of(standings))
    for figure in drawn.values():
        assert_legible(figure)
        assert figure.get_suptitle() == "3x3 NoGo, 30 playouts a move; 20 games a pairing"
    axes = drawn["ratings"].axes[0]
    bars = [tuple(ends[:, 0]) for ends in axes.collections[0].get_segments()]
    assert bars == [(rating.elo_low, rating.elo_high) for rating in group.ratings]
    assert [name[:3] for name in texts(axes.get_yticklabels())] == [a[:3] for a in group.agents]
    rate = group.table[group.agents[0], group.agents[2]].win_rate
    assert cells(drawn["cross-table"])[0, 2] == pytest.approx(100 * rate)


def test_a_gauntlet_at_two_budgets():
    agents = [{"name": "uct", "c": [0.25 + i / 10000 for i in range(11)]}, "shot"]
    found = figures(agents, against=["rave"], playouts=[5, 10])
    titles = [figure.get_suptitle() for figure in found["ratings"]]
    assert "5 playouts" in titles[0] and "10 playouts" in titles[1]
    assert [cells(f).count() for f in found["cross-table"]] == [12, 12]
    assert [cells(f).size for f in found["cross-table"]] == [12, 12]
    by_c, by_budget = found["sweep"]
    assert legends(by_c) == ["5 playouts", "10 playouts"]
    assert by_c.axes[0].get_title("left") == "uct against rave"
    assert len(set(legends(by_budget))) == 12 and "rave" not in str(legends(by_budget))


@pytest.mark.slow
def test_sixty_agents_in_a_gauntlet():
    found = figures(SIXTY, against=["random", "rave:playouts=4"])
    assert len(set(texts(found["ratings"][0].axes[0].get_yticklabels()))) == 62
    assert cells(found["cross-table"][0]).shape == (60, 2)
    curves = sum(len(axes.containers) for figure in found["sweep"] for axes in figure.axes)
    assert curves == 2 * (10 + 6)


@pytest.mark.slow
def test_sixty_agents_in_a_round_robin():
    found = figures(SIXTY, games=1)
    assert cells(found["cross-table"][0]).count() == 60 * 59
    assert [len(legends(figure)) for figure in found["sweep"]] == [6, 10]
    assert all("Elo" in figure.get_supylabel() for figure in found["sweep"])


def test_agents_with_labels_of_their_own_keep_them():
    agents = [f"uct:c={number},label=v{number}$" for number in range(1, 15)]
    (figure,) = figures(agents, against=["random"], playouts=5)["sweep"]
    assert figure.axes[0].get_title("left") == "uct against random, 5 playouts"
    assert texts(figure.axes[0].get_xticklabels()) == [rf"v{n}\$ ({n})" for n in range(1, 15)]


def test_long_names_stay_distinct(monkeypatch):
    monkeypatch.syspath_prepend(__file__.removesuffix("test_figures.py"))
    own = {"name": "test_figures.OwnAgentWithALongName", "a_long_setting_that_all_of_them_share": 2}
    found = figures([own | {"depth": [1, 2, 3]}], against=[own | {"depth": 9}], playouts=[5, 10])
    assert len(set(legends(found["sweep"][-1]))) == 3


def test_separate_groups_have_separate_titles(tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text('[[section]]\nagents=["uct","shot"]\n[[section]]\nagents=["rave","mi-uct"]')
    assert len({figure.get_suptitle() for figure in figures(plan, playouts=5)["ratings"]}) == 2


def test_what_is_too_large_to_draw_is_named(monkeypatch):
    monkeypatch.setattr(reporting, "MAX_PLOTTED_AGENTS", 2)
    with pytest.warns(UserWarning, match="not drawn: 3 are more than the limit of 2"):
        assert not figures(["uct", "shot", "rave"], playouts=5)


def test_the_ladder_the_testbed_the_curve_and_the_reproduction(tmp_path, monkeypatch):
    drawn = []
    for module in ("output.plotting", "testbed.results"):
        monkeypatch.setattr(f"miuct.evaluation.{module}.save", lambda f, *_: drawn.append(f))
    rivals = [f"uct:c={c}" for c in range(1, 6)]
    play_ladder("random", against=rivals, budgets=[1, 10, 100], out=tmp_path, **SMALL)
    names = [f"ucb:label=an algorithm with a long name of its own {n}" for n in range(13)]
    run_testbed(names, k=2, tasks=2, horizon=20, workers=1, out=tmp_path)
    rows = [{"steps": steps} | counts_of("check", Tally(60, 4)) for steps in (0, 5000)]
    write_curve(tmp_path, rows, "a long name " * 20, {"check": "against a long name " * 6})
    plot_comparisons([Comparison(Cell("go", 1000, 0.5), "log", 0, Tally(9, 31))], tmp_path / "a")
    assert len(drawn) == 5
    for figure in drawn:
        assert_legible(figure, page=(9, 9))
        assert "95% interval" in " ".join(figure.legends[0].get_title().get_text().split())


def test_crowded_ticks_are_thinned():
    figure, (axes,) = plotting.new_figure()
    axes.plot([1, 100_000], [0, 1])
    plotting.log_ticks(axes, [1, 1000, 1001, 1002, 100_000])
    assert_legible(figure)
    assert texts(axes.get_xticklabels()) == ["1", "1000", "100000"]


def labelled(label):
    figure, (axes,) = plotting.new_figure(2, 1)
    axes.set_yticks([0], [label])
    return figure


def test_each_format_is_valid_and_repeatable(tmp_path):
    png, svg, pdf = first = plotting.save(labelled("uct"), tmp_path / "a")
    with Image.open(png) as picture:
        assert picture.size == (600, 300)
    assert ElementTree.parse(svg).getroot().get("width") == "144pt"
    assert b"/FontFile2" in pdf.read_bytes() and b"/Type3" not in pdf.read_bytes()
    again = plotting.save(labelled("uct"), tmp_path / "b")
    assert [path.read_bytes() for path in again] == [path.read_bytes() for path in first]


def test_a_font_is_found_for_any_script_or_else_asked_for(tmp_path, monkeypatch, request):
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0)), pen.lineTo((400, 800)), pen.lineTo((800, 0)), pen.closePath()
    builder.setupGlyphOrder([".notdef", "peak"])
    builder.setupCharacterMap({ord("山"): "peak"})
    builder.setupGlyf(dict.fromkeys([".notdef", "peak"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "peak"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Peak", "styleName": "Regular", "psName": "Peak"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "peak.ttf")
    usual = [font for font in font_manager.fontManager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", usual)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "peak.ttf")])
    for cached in (fonts._installed, fonts._fallbacks):
        cached.cache_clear()
        request.addfinalizer(cached.cache_clear)
    with warnings.catch_warnings(action="error"):
        svg = plotting.save(labelled("山 1"), tmp_path / "a")[1]
    assert 'id="Peak-' in svg.read_text(encoding="utf-8")
    with pytest.warns(UserWarning, match="no installed font has 水, so a.png") as caught:
        plotting.save(labelled("山水"), tmp_path / "a")
    assert len(caught) == 1


def test_short_names():
    one, two = "0123456789abcdef", "fedcba9876543210"
    names = [f"tree:bound=f@{one}", f"tree:bound=g@{one}", f"tree:bound=g@{two}"]
    assert short_names(names) == ["tree:bound=f", "tree:bound=g@012345", "tree:bound=g@fedcba"]
    assert short_names([f"mine (code={one})"]) == ["mine (code=012345)"]
    assert short_names(["uct:c=0.3000000000000001"]) == ["uct:c=0.3000000000000001"]
    middles = short_names([f"{'a' * 50},c={c},{'z' * 50}" for c in (1, 2)] + ["探" * 50])
    assert "c=1" in middles[0] and "c=2" in middles[1] and max(map(width_of, middles)) <= 40
    assert len(set(short_names(["a b", "a  b"]))) == 2


def test_counts_agree_with_their_nouns():
    found = [counted(number, "game") for number in (0, 1, 1.0, 1.5, 2000)]
    assert found == ["0 games", "1 game", "1 game", "1.5 games", "2,000 games"]
