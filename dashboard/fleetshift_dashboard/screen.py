"""The width and theme of the browser's window, which a map needs in order to fit and to be read."""

import streamlit as st

KEY = "screen"
USUAL = {"width": 1120, "dark": False}
REPORTER = """
export default function ({ data, setStateValue }) {
  let told = data;
  const report = () => {
    const page = document.querySelector('[data-testid="stMainBlockContainer"]');
    if (!page) return;
    const style = getComputedStyle(page);
    const inner = page.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
    const width = Math.floor(inner / 20) * 20;
    const dark = Number(style.color.match(/\\d+/)[0]) > 128;
    if (Math.abs(width - told.width) > 0.1 * told.width || dark !== told.dark) {
      told = { width, dark };
      setStateValue("seen", told);
    }
  };
  const timer = setInterval(report, 400);
  return () => clearInterval(timer);
}
"""


def watch() -> None:
    """Have the browser report when its width or theme is no longer what the pages assume."""
    reporter = st.components.v2.component("screen", js=REPORTER)
    reporter(key=KEY, data=_seen(), on_seen_change=lambda: None)


def width() -> int:
    """The width of a page's content, in pixels."""
    return max(int(_seen()["width"]), 200)


def is_narrow() -> bool:
    """Whether columns are stacked, as on a phone."""
    return width() < 620


def is_dark() -> bool:
    return bool(_seen()["dark"])


def _seen() -> dict[str, int]:
    seen: dict[str, int] | None = st.session_state.get(KEY, {}).get("seen")
    return seen or USUAL | {"dark": st.context.theme.type == "dark"}
