"""The look of the dashboard, as Streamlit's options. They are passed at the start, so no file is needed."""

from fleetshift_dashboard import colours

THEME = {
    "theme.baseFontSize": 15,
    "theme.baseRadius": "0.6rem",
    "theme.headingFontSizes": ["1.9rem", "1.5rem", "1.2rem", "1.05rem"],
    "theme.headingFontWeights": [700, 600, 600, 600],
    "theme.metricValueFontSize": "1.6rem",
    "theme.metricValueFontWeight": 600,
    "theme.paddingTop": "0",
    "theme.paddingBottom": "4rem",
    "theme.showWidgetBorder": True,
    "theme.showSidebarBorder": True,
    "theme.linkUnderline": False,
    "theme.chartCategoricalColors": [colours.BRAND, colours.NEUTRAL, colours.TRIPS, colours.OFFERS],
    "theme.light.primaryColor": "#0c776e",
    "theme.light.linkColor": "#0c776e",
    "theme.light.backgroundColor": colours.LIGHT,
    "theme.light.secondaryBackgroundColor": "#f4f6f8",
    "theme.light.textColor": colours.INK,
    "theme.light.borderColor": "#dbe1e7",
    "theme.dark.primaryColor": "#17988d",
    "theme.dark.linkColor": "#5fd0c5",
    "theme.dark.backgroundColor": colours.DARK,
    "theme.dark.secondaryBackgroundColor": "#19212a",
    "theme.dark.textColor": colours.CHALK,
    "theme.dark.borderColor": "#2e3944",
}
