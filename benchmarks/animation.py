"""Films the README's animation from the report that `make demo` writes. It needs Chromium.

PYTHONPATH=tests python benchmarks/animation.py demo/report.html docs/images/picture.gif
"""

import base64
import io
import sys
from pathlib import Path

from PIL import Image

from support import browser

_SCENES = {
    "the shelves run dry, and the shortage climbs to the manufacturers": range(6, 36),
    "halfway through, every depot turns to one manufacturer": range(496, 507),
}
_PAGE_WIDTH, _COLOURS, _MILLISECONDS = 860, 48, 180

# Gives a PNG of both panels on one day. Marks move on by a third of their link in each frame.
_FRAME = """player.then(player => {
    const [day, caption] = [%d, %r];
    player.phase = (day / 3) %% 1;
    player.seek(player.film.nearest(day));
    const chains = [...document.querySelectorAll(".chain")];
    const [width, height] = [chains[0].width + 20, chains[0].height];
    const sheet = Object.assign(document.createElement("canvas"), {width: 2 * width, height: height + 86});
    const pen = sheet.getContext("2d");
    paint(pen, () => pen.rect(0, 0, sheet.width, sheet.height), {fill: styled("page")});
    const say = (words, x, y, size, colour, textAlign = "center") => {
        pen.font = `${size} ${getComputedStyle(document.body).fontFamily}`;
        Object.assign(pen, {fillStyle: styled(colour), textAlign}).fillText(words, x, y);
    };
    chains.forEach((chain, at) => {
        pen.drawImage(chain, at * width + 10, 32);
        const words = [...player.panels[at].querySelector(".heading").children].map(each => each.textContent);
        say(words.join(": "), (at + 0.5) * width, 24, "bold 15px", "ink");
    });
    say(`Day ${day}: ${caption}`, width, height + 52, "14px", "ink");
    Object.keys(MARKS).slice(0, 4).forEach((flow, at) => {
        const x = width - 225 + 130 * at;
        paint(pen, () => traceMark(pen, {x, y: height + 70}, 4, MARKS[flow]), {fill: styled(flow)});
        say(flow.replace("_", " "), x + 10, height + 74, "12px", "quiet", "left");
    });
    return sheet.toDataURL().split(",")[1];
})"""


def main(report: Path, target: Path) -> None:
    with browser.started() as chromium:
        chromium.prefer("dark")
        chromium.open(report, _PAGE_WIDTH)
        shots = [chromium.evaluate(_FRAME % (day, words)) for words, days in _SCENES.items() for day in days]
    frames = [Image.open(io.BytesIO(base64.b64decode(shot))).convert("RGB") for shot in shots]
    first, *rest = (frame.quantize(_COLOURS, Image.Quantize.FASTOCTREE) for frame in frames)
    first.save(target, save_all=True, append_images=rest, duration=_MILLISECONDS, loop=0, optimize=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
