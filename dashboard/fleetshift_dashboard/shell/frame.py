"""One run of a tab: sign in, load what is asked for, and draw the sidebar and the page."""

from pathlib import Path

import streamlit as st

from fleetshift.pages.data import short_log_warning
from fleetshift_dashboard import navigation, page, screen, state
from fleetshift_dashboard.formats import literal
from fleetshift_dashboard.options import in_page_words
from fleetshift_dashboard.shell import first_questions, loading, news, sidebar, sign_in

STATIC = Path(__file__).parents[1] / "static"


def show() -> None:
    """Also the boundary that no error crosses."""
    try:
        _show()
    except Exception as error:
        page.problem(error)


def _show() -> None:
    tab = state.tab()
    icon = str(STATIC / "icon.svg")
    st.set_page_config(page_title="Fleetshift", page_icon=icon, layout="wide", initial_sidebar_state=250)
    st.html(STATIC / "style.css")
    st.logo(str(STATIC / "logo.svg"), size="large", icon_image=icon)
    current = navigation.menu(hidden=not sign_in.admitted())
    if not sign_in.admitted():
        sign_in.show()
        return
    st.set_page_config(page_title=f"{current.title} · Fleetshift")
    screen.watch()
    with st.container():
        ready = loading.advance()
        if tab.request and tab.request.error and current.url_path != "data":
            with st.container(border=True):
                loading.show_refusal()
                navigation.link("data", "Correct it on the Data page")
        if ready and current.url_path != "data" and (warning := short_log_warning(state.loaded())):
            page.warning(warning)
        if ready:
            news.show()
            first_questions.show()
        while tab.messages:
            st.toast(literal(in_page_words(tab.messages.pop(0))), duration="long")
    if ready:
        with st.sidebar:
            sidebar.show()
        with st.container(key=f"page-{current.url_path}"):
            current.run()
