"""What a user does with the playground. PLAYGROUND names the built page, and PIOSCOPE the binary."""

import base64
import json
import os
import subprocess
import zlib
from pathlib import Path
from typing import Any

from playwright.sync_api import Locator, Page, expect

ROOT = Path(__file__).resolve().parents[3]
FIXTURES = ROOT / "fixtures"

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], name));
  }
  document.querySelector(".cm-content").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""

PASTE = """(text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
}"""


def address() -> str:
    return Path(os.environ["PLAYGROUND"]).resolve().as_uri()


def link_to(contents: object) -> str:
    packed = zlib.compress(json.dumps(contents).encode())
    return f"{address()}#v1={base64.urlsafe_b64encode(packed).decode().rstrip('=')}"


def command_line(folder: Path, *args: str) -> dict[str, Any]:
    """The JSON that the binary prints."""
    command = [Path(os.environ["PIOSCOPE"]).resolve(), *args, "--json"]
    return json.loads(subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=False).stdout)


class Playground:
    def __init__(self, page: Page) -> None:
        self.page = page

    def __getitem__(self, selector: str) -> Locator:
        return self.page.locator(selector)

    def says(self, verdict: str) -> None:
        expect(self["#results"]).to_have_attribute("aria-busy", "false")
        assert self["#verdict"].inner_text() == verdict, self["#results"].inner_text()

    def shows(self, tab: str, verdict: str) -> None:
        """Waits for another project to open."""
        expect(self["[role=tab][aria-selected=true]"]).to_have_text(tab)
        self.says(verdict)

    def text(self) -> str:
        return "\n".join(self[".cm-line"].all_text_contents())

    def retype(self, line: int, old: str, new: str) -> None:
        """Changes the first `old` on a line, with the keyboard."""
        column = self.text().split("\n")[line - 1].index(old)
        self[".cm-line"].nth(line - 1).click(position={"x": 4, "y": 8})
        for key in ["ArrowRight"] * column + ["Shift+ArrowRight"] * len(old):
            self.page.keyboard.press(key)
        self.page.keyboard.type(new)

    def paste_over(self, text: str) -> None:
        self[".cm-content"].press("Control+a")
        self.page.evaluate(PASTE, text)

    def drop(self, *paths: Path) -> None:
        self.page.evaluate(
            DROP, [[path.name, base64.b64encode(path.read_bytes()).decode()] for path in paths]
        )

    def save(self, what: str, folder: Path) -> Path:
        self["#save summary"].click()
        with self.page.expect_download() as download:
            self[f"#save [value={what}]"].click()
        path = folder / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def results(self, folder: Path) -> dict[str, Any]:
        return json.loads(self.save("json", folder).read_text())
