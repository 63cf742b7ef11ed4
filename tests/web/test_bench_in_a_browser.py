"""The bench and receiving in Chromium: keys, pasting, and what a bad connection must not lose or show."""

import pytest
from playwright.sync_api import expect

from tests.bench import DAY, OUTSIDE

expect.set_options(timeout=15_000)

FIRST = "as-found:points.outside.1"
PASTE = """(box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


@pytest.fixture
def lab(bench_lab):
    return bench_lab


def box(page, name):
    return page.locator(f"[name='{name}']")


def said(page, name):
    return page.locator(f"[data-slot='{name}']")


def cable(page, *texts):
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Enter")


def test_from_the_scanner_to_the_next_item_by_keyboard(lab, page_as):
    page = page_as("technician")
    page.goto("/orders/new")
    box(page, "customer").fill("Sample Works")
    box(page, "received").fill(DAY)
    box(page, "line.id").first.focus()
    cable(page, "CP-1", "CP-2", "CP-3", "N-1")
    box(page, "line.name").nth(3).fill("Sample rule")
    page.get_by_role("button", name="Open the order").click()
    page.get_by_role("link", name="Measure", exact=True).first.click()
    expect(box(page, "as-found:environment.temperature")).to_be_focused()
    cable(page, "20,1", "p", "p", "2,51", "2.51", "2.51")
    expect(said(page, FIRST)).to_contain_text("pass")
    block = "".join("\t".join([f"{float(size) + 0.01:.2f}"] * 3) + "\r\n" for size in OUTSIDE[1:])
    box(page, "as-found:points.outside.3.reading 1").evaluate(PASTE, block)
    expect(page.locator("#keeping")).to_contain_text("nothing was pasted")
    page.locator(":focus").evaluate(PASTE, block)
    expect(said(page, "as-found")).to_contain_text("Complete. pass")
    page.get_by_role("button", name="Hand in").dblclick()
    expect(page.locator("h1")).to_have_text("Calibration of CP-2")
    assert lab.orders.get("1").states == {"waiting": 3, "measured": 1}
    assert page.evaluate("localStorage.length") == 0


def test_a_late_answer_shows_nothing_and_no_interruption_loses_a_reading(page_as, password):
    page, held = page_as("technician"), []
    page.goto("/bench/items/CP-1")
    box(page, f"{FIRST}.reading 1").focus()
    cable(page, "2.51", "2.51", "2.51")
    expect(said(page, FIRST)).to_contain_text("pass")
    page.route("**/live", lambda route: held.append(route))
    with page.expect_request("**/live"):
        box(page, f"{FIRST}.reading 1").fill("2.50")
        assert page.locator("[data-verdict]").count() == 0
    box(page, f"{FIRST}.reading 1").fill("2.90")
    with page.expect_request("**/live"):
        held[0].continue_()
    page.wait_for_timeout(100)
    assert page.locator("[data-verdict]").count() == 0
    held[1].abort()
    expect(page.locator("[data-state=offline]")).to_be_visible()
    page.goto("/bench")
    page.unroute("**/live")
    page.locator("#only-here a").click()
    expect(said(page, FIRST)).to_contain_text("fail")
    page.context.clear_cookies()
    box(page, f"{FIRST}.reading 2").fill("2.49")
    page.locator("[data-state=logged-out] a").click()
    box(page, "name").fill("Sample Technician")
    box(page, "password").fill(password)
    page.keyboard.press("Enter")
    expect(said(page, FIRST)).to_contain_text("0.133")  # the mean of 2.90, 2.49 and 2.51, less 2.5
    other = page.context.new_page()
    other.goto("/bench/items/CP-1")
    box(other, f"{FIRST}.reading 1").fill("2.52")
    expect(said(other, FIRST)).to_contain_text("pass")
    box(page, "as-found:points.outside.2.reading 1").fill("10.01")
    expect(box(page, f"{FIRST}.reading 1")).to_have_value("2.52")


def test_on_a_tablet_a_long_stack_leaves_room_for_every_reading(page_as):
    page, row = page_as("technician", width=820), "as-found:points.outside.7"
    page.goto("/bench/items/CP-1")
    page.get_by_label("Outside jaws, 7, Stack").first.fill("100 + 30 + 1.4")
    expect(page.locator("[data-state=kept]")).to_be_visible()
    page.reload()
    last, result = box(page, f"{row}.reading 3").bounding_box(), said(page, row).bounding_box()
    assert last["x"] + last["width"] <= result["x"]


def test_the_decimal_sign_leaves_as_left_closed_and_a_reload_returns_to_the_half_typed_box(page_as):
    page = page_as("technician")
    page.goto("/bench/items/CP-1")
    box(page, "decimal").select_option(",")
    expect(box(page, "as-left:points.outside.1.nominal")).to_have_value("2,5")
    expect(page.locator("details[data-stage='as-left']")).not_to_have_attribute("open", "")
    box(page, f"{FIRST}.reading 1").focus()
    page.keyboard.type("2,")
    page.reload()
    expect(box(page, f"{FIRST}.reading 1")).to_be_focused()
