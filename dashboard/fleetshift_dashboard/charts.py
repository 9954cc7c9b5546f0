"""One style for all charts."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from fleetshift_dashboard import colours


def show(
    figure: go.Figure, alt: str, *, x: str | None = None, y: str | None = None, height: int = 320
) -> None:
    """Draw a chart. `alt` says what it shows and must be unique on the page; `x` and `y` title the axes."""
    figure.update_layout(
        height=height,
        margin={"l": 0, "r": 8, "t": 8, "b": 0},
        legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "title": None},
        dragmode=False,
        hoverlabel={"align": "left", "namelength": -1},
        barcornerradius=3,
    )
    for update, title in ((figure.update_xaxes, x), (figure.update_yaxes, y)):
        update(fixedrange=True, automargin=True, **({"title_text": text(title)} if title else {}))
    st.plotly_chart(figure, key=f"chart-{alt}", config={"displayModeBar": False}, alt=alt)


def text(words: object) -> str:
    """Users' text for a name, label or tooltip, which a chart would otherwise read as markup."""
    safe = str(words).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace("%{", "%&#123;")
    return safe.replace("\n", "<br>")


def colour(shade: str, opacity: float = 1.0) -> str:
    """A colour of the palette, see-through if wanted."""
    *channels, alpha = colours.rgba(shade, opacity)
    return f"rgba({','.join(map(str, channels))},{alpha / 255:.2f})"


def scale(shade: str) -> list[list[Any]]:
    """The colour scale of a heat map: from hardly there to the full colour."""
    return [[0, colour(shade, 0.06)], [1, colour(shade)]]


def band(x: Any, low: Any, high: Any, shade: str) -> go.Scatter:
    """The range of an estimate, to lie beneath its line."""
    return go.Scatter(
        x=[*x, *list(x)[::-1]],
        y=[*high, *list(low)[::-1]],
        mode="lines",
        line={"width": 0},
        fill="toself",
        fillcolor=colour(shade, 0.16),
        name="95% range",
        hoverinfo="skip",
    )
