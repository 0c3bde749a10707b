"""Holds the public API and the command line to what each release exported.

usage: check.py DOCS BINARY [--print]

DOCS is rustdoc's folder for the `pioscope` crate. Each NAME.txt beside this script lists one release, and all of
its lines must still hold. The newest must be complete, so that nothing is exported by accident; --print gives it.
"""

import html
import re
import subprocess
import sys
from pathlib import Path

HEADER = re.compile(
    r'<(h[34]) class="code-header">(.*?)</\1>|<span id="structfield[^>]*>(.*?</code>)', re.DOTALL
)
DECLARATION = re.compile(r'<pre class="rust item-decl">(.*?)</pre>', re.DOTALL)


def text(markup: str) -> str:
    """Markup as one line, however rustdoc wrapped it."""
    words = " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div"))).split())
    return words.replace("( ", "(").replace(", )", ")").strip("§ⓘ ,")


def library(docs: Path) -> set[str]:
    """Each item, field, variant, method and implemented trait."""
    lines = set()
    for page in docs.rglob("*.*.html"):
        # Blanket implementations follow from the others.
        markup = page.read_text(encoding="utf-8").split('id="blanket-implementations"')[0]
        if declaration := DECLARATION.search(markup):
            name = "::".join([*page.parent.relative_to(docs).parts, page.name.split(".")[1]])
            found = [text(declaration[1]).split(" {")[0]]
            found += [text(match[2] or match[3]) for match in HEADER.finditer(markup)]
            # A trait that is not implemented is no promise, and rustdoc lists methods that others provide.
            lines |= {f"{name}: {line}" for line in found if is_promise(line, page.name.startswith("trait."))}
    return lines


def is_promise(line: str, of_trait: bool) -> bool:
    unstable = re.match(r"impl(<.*?>)? (!|Freeze|UnsafeUnpin|StructuralPartialEq)", line)
    return not unstable and (of_trait or not line.startswith("fn "))


def command_line(binary: str) -> set[str]:
    """Each command with each of its flags."""

    def usage(*args: str) -> str:
        return subprocess.run([binary, *args, "--help"], capture_output=True, text=True, check=True).stdout

    commands = re.findall(r"^  ([a-z]+)  ", usage().split("Options:")[0], re.MULTILINE)
    return {
        f"pioscope {command} {flag}"
        for command in set(commands) - {"help"}
        for flag in re.findall(r"^ +((?:-\w, )?--[\w-]+)", usage(command), re.MULTILINE)
    }


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    exported = library(Path(sys.argv[1])) | command_line(sys.argv[2])
    if "--print" in sys.argv:
        print("\n".join(sorted(exported)))
        return
    releases = sorted(Path(__file__).parent.glob("*.txt"), key=lambda file: [*map(int, file.stem.split("."))])
    promised = {file.stem: set(file.read_text(encoding="utf-8").splitlines()) for file in releases}
    faults = [f"gone since {name}: {line}" for name, lines in promised.items() for line in lines - exported]
    faults += [f"not in {releases[-1].name}: {line}" for line in exported - promised[releases[-1].stem]]
    print("\n".join(sorted(faults)) or f"{len(exported)} items hold, against {', '.join(promised)}")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
