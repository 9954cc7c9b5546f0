"""The streets behind a map: OpenFreeMap's, the operator's own, or none."""

from urllib.parse import urlsplit

from fleetshift_dashboard import screen, state

PUBLIC_STYLES = "https://tiles.openfreemap.org/styles"
PUBLIC_CREDIT = {
    "OpenFreeMap": "https://openfreemap.org",
    "© OpenMapTiles": "https://www.openmaptiles.org/",
    "Data from OpenStreetMap": "https://www.openstreetmap.org/copyright",
}
"""As OpenFreeMap's terms ask for it. An operator's own style brings its credit along."""
NO_STYLE = "__MAP_STYLE__"
"""pydeck's mark for a map without a provider. With no style at all, the browser would fetch Streamlit's."""


def style() -> str:
    """The address from which the browser takes the streets, or `NO_STYLE`."""
    tab = state.tab()
    if not tab.basemap or tab.made_up:  # The demo city lies on no real streets.
        return NO_STYLE
    return tab.launch.basemap_style or f"{PUBLIC_STYLES}/{'dark' if screen.is_dark() else 'positron'}"


def credit() -> str:
    """Markup for under the map, where its links can be followed."""
    links = (
        f'<a href="{address}" target="_blank" rel="noreferrer">{name}</a>'
        for name, address in PUBLIC_CREDIT.items()
    )
    return f'<div class="credit">{" ".join(links)}</div>' if style().startswith(PUBLIC_STYLES) else ""


def provider() -> str:
    """Who serves the streets."""
    own = state.tab().launch.basemap_style
    return str(urlsplit(own).hostname) if own else "OpenFreeMap"
