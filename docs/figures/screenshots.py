"""Pages of the demo farm."""

from docs.figures.studio import Studio


def draw(studio: Studio) -> None:
    studio.screenshot("overview", studio.demo.open("/"), height=900)
