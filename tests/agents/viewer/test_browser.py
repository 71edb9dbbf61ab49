"""The pages in Chromium. Any error in its console, and any request, fails a test."""

import json
from pathlib import Path

import pytest
from miuct.agents import PUCT
from miuct.envs import Rules
from pages import MARKUP, NIM, PICTURE, chromium
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield chromium(playwright)


@pytest.fixture
def visit(browser, run):
    """Opens page.html, after a command that writes it."""
    page, trouble = browser.new_page(), []
    address = Path("page.html").absolute().as_uri()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("request", lambda r: r.url.startswith((address, "data:")) or trouble.append(r.url))

    def visit(command=None):
        if command:
            status, visit.printed, err = run(f"{command} --html page.html")
            assert status == 0, err
        page.goto(address)
        return page

    yield visit
    page.close()
    assert not trouble


def test_a_click_opens_the_replies_and_shows_their_position(visit):
    page = visit("analyse --game go --moves E5 C5 mi-uct uct:c=0.2 --playouts 2000")
    left, right = (page.locator(".search").nth(side) for side in (0, 1))
    assert left.bounding_box()["y"] == right.bounding_box()["y"]
    expect(left.locator(".episode")).to_have_count(4)
    expect(right.locator(".band")).to_have_count(6)
    expect(right.locator(".episode")).to_have_count(0)
    expect(right.locator(".candidate")).to_have_count(79)

    printed = visit.printed.split("uct:c=0.2\n")[1].splitlines()[1].split()
    best = right.locator(".move").first
    cells = best.locator(".name, .visits, .mean, .bound").all_inner_texts()
    assert [cell.replace(",", "") for cell in cells] == printed
    best.click()
    expect(right.locator(".stone")).to_have_count(3)
    expect(left.locator(".stone")).to_have_count(2)
    reply = right.locator(".move").nth(1).locator(".name").inner_text()
    right.locator(".candidate").first.click()
    expect(right.locator(".crumbs button")).to_have_text(["Root", printed[0], reply])
    expect(right.locator(".stone")).to_have_count(4)
    right.get_by_role("button", name="Root").click()
    expect(right.locator(".stone")).to_have_count(2)
    left.locator(".more").click()
    expect(left.locator(".move")).to_have_count(79)

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    light = page.evaluate(colour := "getComputedStyle(document.body).backgroundColor")
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(colour) != light


def test_arrow_keys_step_through_a_game(visit, run):
    run("match uct:playouts=20 uct:playouts=500 --game connect_four --games 1 --store s.db")
    page = visit("replay s.db --number 0 --json")
    found = json.loads(visit.printed)
    for number, move in enumerate(found["moves"]):
        expect(page.locator(".caption")).to_contain_text(f"Move {number + 1} of")
        expect(page.locator(".stone")).to_have_count(number)
        expect(page.locator(".move .name").first).to_have_text(move["name"])
        page.keyboard.press("ArrowRight")
    expect(page.locator(".caption")).to_have_text("The end: second player wins")
    expect(page.locator(".curve")).to_have_count(2)
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".tag.original")).to_be_visible()
    page.locator(".to-fall").click()
    expect(page.locator(".caption")).to_contain_text(f"Move {found['largest_fall'][0] + 1} of")
    page.locator(".move").first.click()
    expect(page.locator(".stone")).to_have_count(found["largest_fall"][0] + 1)
    page.locator(".values svg").click(position={"x": 45, "y": 60})
    expect(page.locator(".stone")).to_have_count(0)


def test_chance_and_a_search_that_is_not_the_original(visit, run):
    run("match uct:seconds=0.001 random --game pig(goal=20) --games 1 --store s.db")
    page = visit("replay s.db --agent mi-uct --playouts 300")
    expect(page.locator(".note").first).to_contain_text("does not repeat itself")
    expect(page.locator(".search .tag.other")).to_have_text("not the original search")
    expect(page.locator(".tag.original")).to_have_count(0)
    page.locator(".move", has_text="roll").click()
    expect(page.locator(".outcome")).to_have_count(6)
    page.locator(".outcome", has_text="five").click()
    expect(page.locator("pre")).to_contain_text("player 0: 0, and 5 in hand")
    for _ in range(8):
        page.keyboard.press("ArrowRight")


def test_a_users_text_stays_text(visit):
    Path("nim.py").write_text(NIM + PICTURE)
    page = visit("analyse --game nim.py uct:solver=true,label=<i>&amp; --playouts 2000")
    expect(page.locator("h2")).to_have_text("<i>&amp;")
    expect(page.locator("img.board")).to_have_js_property("naturalWidth", 30)
    expect(page.locator(".move .name").first).to_have_text(f"take-2{MARKUP}")
    expect(page.locator(".move .tag.win")).to_have_count(1)
    before = page.locator("img.board").get_attribute("src")
    page.locator(".chip").first.click()
    expect(page.locator("img")).to_have_attribute("alt", "<b>stones</b>\n||||||||")
    expect(page.locator("img")).not_to_have_attribute("src", before)
    expect(page.locator("pre")).to_have_count(0)


def test_a_reload_keeps_the_move_and_the_keyboard_keeps_the_focus(visit, run):
    run("match uct:playouts=500 random --game connect_four --games 1 --store s.db")
    page = visit("replay s.db --json")
    moves = len(json.loads(visit.printed)["moves"])
    page.locator(".move").first.focus()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".bare")).to_be_focused()
    page.keyboard.press("ArrowRight")
    expect(page.locator(".move").first).to_be_focused()
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Root").press("Enter")
    expect(page.get_by_role("button", name="Root")).to_be_focused()
    page.reload()
    expect(page.locator(".caption")).to_contain_text("Move 3 of")
    page.goto(page.url.replace("#move=3", f"#move={moves}"))
    page.locator(".move").first.click()
    expect(page.locator(".crumbs span")).to_have_text("the game is over")

    def colour(selector, name):
        return page.locator(selector).first.evaluate(f"it => getComputedStyle(it).{name}")

    assert colour(".curve", "fill") == colour(".move .token", "backgroundColor")


def test_each_value_says_whose_it_is(visit):
    page = visit("analyse --game pig(goal=20,players=3) --moves hold minimax")
    page.locator(".move", has_text="roll").click()
    page.locator(".outcome", has_text="one").click()
    expect(page.locator(".outcome .owner")).to_have_text(["player 1"] * 6)
    expect(page.locator(".move[aria-current] + .move .owner")).to_have_text("player 2")
    expect(page.locator(".crumbs span")).to_have_text("values for player 2, to move")
    printed = next(line for line in visit.printed.splitlines() if line.startswith("roll")).split()
    shown = page.locator(".move .backed-up").first.inner_text()
    assert float(shown) == pytest.approx(float(printed[3]), abs=0.001) and printed[3] != printed[2]
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator(".sides")).to_be_visible()


@pytest.mark.parametrize(("width", "least"), [(1400, 16), (360, 9)])
def test_the_figures_on_a_large_board_can_be_read(visit, width, least):
    page = visit("analyse --game go --board-size 19 uct --playouts 500")
    page.set_viewport_size({"width": width, "height": 900})
    expect(page.locator(".candidate .value")).to_have_count(12)
    size = "it => parseFloat(getComputedStyle(it).fontSize) * it.getScreenCTM().a"
    assert page.locator(".chosen .value").evaluate(size) >= least


def test_an_outcome_in_an_environment_shows_where_it_leads(visit):
    page = visit("analyse uct --game gym:FrozenLake-v1")
    start = page.locator("img.board").get_attribute("src")
    page.locator(".move", has_text="left").click()
    page.locator(".outcome", has_text="4: row 1, column 0").click()
    expect(page.locator("pre")).to_have_text("observation: 4\nrow 1, column 0\nreward: 0")
    expect(page.locator("img.board")).not_to_have_attribute("src", start)
    page.locator(".chip", has_text="right").click()
    page.locator(".chip", has_text="a hole").click()
    expect(page.locator(".crumbs span")).to_have_text("the episode is over")


def test_two_analyses_in_a_notebook(visit):
    agent, game = (
        PUCT(300, network=lambda _, masks: (masks * 1.0, None)),
        Rules("tictactoe").new_game(),
    )
    cells = [agent.analyse(game.observe_mover(), depth)._repr_html_() for depth in (1, 3)]
    Path("page.html").write_text(f'<meta charset="utf-8">{"".join(cells)}', "utf-8")
    shallow, deep = (visit().frame_locator("iframe").nth(index) for index in (0, 1))
    expect(shallow.locator(".remark")).to_contain_text("depth=3")
    expect(deep.locator(".prior").first).to_have_text("11.1%")
    deep.locator(".move").first.click()
    expect(deep.locator(".stone")).to_have_count(1)
    expect(shallow.locator(".stone")).to_have_count(0)
