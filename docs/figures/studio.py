"""What the subjects draw with: a browser, a scratch folder and the finished demo."""

import base64
import io
import os
import shutil
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import click
import plotly.graph_objects as go
from PIL import Image
from playwright.sync_api import Browser, Page
from plotly.offline import get_plotlyjs

from store.home.installation import Home
from store.home.settings import Settings
from tests.fixtures.browser import Visitor, launched_chromium, served
from tests.fixtures.homes import wait_until
from tests.fixtures.servers import running
from webapp import theme
from webapp.app import create_app

ROOT = Path(__file__).parents[2]
IMAGES = ROOT / "docs" / "images"
_SHARPNESS = 1.5  # pixels of the image for each pixel of the page
_DEMO_PATIENCE_S = 3600


class Studio:
    """Each part starts when it is first used, and ends with `stack`."""

    def __init__(self, stack: ExitStack, scratch: Path, finished_demo: Path | None) -> None:
        self.stack = stack
        self.scratch = scratch
        self._finished_demo = finished_demo

    @cached_property
    def demo_home(self) -> Home:
        """A copy of the finished demo's home, free to be changed."""
        folder = self.scratch / "demo"
        if self._finished_demo:
            shutil.copytree(self._finished_demo, folder, ignore=shutil.ignore_patterns("*.sock"))
        else:
            log = self.scratch / "demo.log"
            with running("demo", "--no-browser", "--port", 0, "--home", folder, env=os.environ, log=log):
                wait_until(lambda: "The demo's jobs are done" in log.read_text(), _DEMO_PATIENCE_S)
        return Home.open(Settings(folder))

    @cached_property
    def demo(self) -> Visitor:
        """A window on the demo's dashboard."""
        return self.dashboard(self.demo_home)

    def dashboard(self, home: Home | str) -> Visitor:
        """A window on a running server's address, or on a home, which is then served without a worker."""
        address = home if isinstance(home, str) else self.stack.enter_context(served(create_app(home)))
        return Visitor(self._new_page(), address)

    def screenshot(self, name: str, visitor: Visitor, *, card: str = "", height: int = 800) -> None:
        """Saves the top of the open page, or only the card with this title."""
        page = visitor.page
        page.set_viewport_size({"width": 1280, "height": height})
        page.locator(".banner", has_text="No worker is running").evaluate_all(
            "all => all.forEach((one) => one.style.display = 'none')"
        )
        visitor.settle()
        subject = page.locator("section.card", has=page.get_by_role("heading", name=card)).last if card else page
        _save(name, subject.screenshot(animations="disabled"))

    def plot(self, name: str, figure: go.Figure, *, width: int = 820, height: int = 340) -> None:
        """Saves a figure in the dashboard's theme."""
        figure.update_layout(template=theme.PLOTLY, width=width, height=height)
        self._easel.evaluate("text => Plotly.newPlot('figure', JSON.parse(text)).then(() => {})", figure.to_json())
        _save(name, self._easel.locator("#figure").screenshot())

    @cached_property
    def _browser(self) -> Browser:
        return self.stack.enter_context(launched_chromium())

    @cached_property
    def _easel(self) -> Page:
        font = base64.b64encode((ROOT / "webapp/assets/fonts/inter-latin.woff2").read_bytes()).decode()
        page = self._new_page()
        page.set_content(
            "<!doctype html>"
            f"<style>@font-face {{font-family: Inter; font-weight: 100 900; src: url(data:font/woff2;base64,{font})}}"
            "</style><div id='figure' style='display: inline-block; padding: 8px'></div>"
        )
        page.add_script_tag(content=get_plotlyjs())
        page.evaluate("document.fonts.load('12px Inter')")
        return page

    def _new_page(self) -> Page:
        page = self._browser.new_page(viewport={"width": 1280, "height": 800}, device_scale_factor=_SHARPNESS)
        self.stack.callback(page.close)
        return page


def _save(name: str, png: bytes) -> None:
    """With a palette, which makes the file a third of the size."""
    path = IMAGES / f"{name}.png"
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)
    click.echo(f"{path.relative_to(ROOT)}: {path.stat().st_size // 1000} kB")
