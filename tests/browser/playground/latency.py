"""Prints the time from a keystroke to the frame that shows its verdict, for each example. It is no test."""

import os
import shutil
import statistics

from driver import Playground, address
from playwright.sync_api import expect, sync_playwright

KEYSTROKES = 30

# A task that is queued from an animation frame runs after that frame is painted.
TIMER = """() => {
  let pressed;
  addEventListener("keydown", (event) => (pressed = event.timeStamp), true);
  window.times = [];
  const painted = () => times.push(performance.now() - pressed);
  const observer = new MutationObserver(() => requestAnimationFrame(() => setTimeout(painted)));
  observer.observe(document.getElementById("report"), { childList: true });
}"""


def measure(ui: Playground, example: str) -> list[float]:
    ui["#projects"].select_option(label=example)
    expect(ui["#results"]).to_have_attribute("aria-busy", "false")
    ui[".cm-content"].press("Control+End")
    ui.page.wait_for_timeout(300)
    ui.page.evaluate("times.length = 0")
    for done in range(KEYSTROKES):
        ui.page.keyboard.press("Backspace" if done % 2 else "Space")
        ui.page.wait_for_function("(done) => times.length > done", arg=done, polling=100)
    return sorted(ui.page.evaluate("times"))


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium")
        )
        # Waiting on a function needs `eval`, which the page's policy forbids.
        ui = Playground(
            browser.new_page(offline=True, bypass_csp=True, viewport={"width": 1440, "height": 900})
        )
        ui.page.goto(address())
        ui.says("PASS")
        print(
            f"first verdict after {ui.page.evaluate('performance.now()'):.0f} ms; load {os.getloadavg()[0]:.1f}"
        )
        ui.page.evaluate(TIMER)
        for example in ui["#projects option"].all_text_contents():
            times = measure(ui, example)
            print(f"{example:40} median {statistics.median(times):4.0f} ms   slowest {times[-1]:4.0f} ms")


if __name__ == "__main__":
    main()
