"""The parts that every page is made of, so that all read alike: heading, answer, figures, notes, files."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Literal

import pandas as pd
import streamlit as st

from fleetshift import FleetshiftError, InputError
from fleetshift.pages import table_bytes
from fleetshift_dashboard import navigation, screen, state
from fleetshift_dashboard.formats import literal
from fleetshift_dashboard.options import in_page_words

Basis = Literal["measured", "estimated", "best case", "assumed"]
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "html": "text/html",
    "toml": "application/toml",
}
UNEXPECTED = (
    "Something went wrong inside Fleetshift. Your data is safe. Undo your last change or try another page; "
    "the window in which Fleetshift was started has the details."
)


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    """Formatted, with its unit."""
    basis: Basis | None = None
    note: str = ""
    """The range of an estimate, or what it is compared with."""
    help: str | None = None


def heading(title: str, question: str) -> None:
    """The page's name, the question that it answers, and a label on made-up data."""
    with st.container(gap=None):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.title(title, anchor=False, width="content")
            if state.tab().made_up:
                st.badge(state.tab().name, icon=":material/science:", color="gray")
        st.caption(literal(question))


def answer(sentence: str) -> None:
    """The one plain sentence that a page leads with."""
    st.html(f'<p class="answer">{escape(sentence)}</p>')


def figures(cards: Sequence[Figure]) -> None:
    """A row of figures, two abreast on a phone."""
    grid = st.grid(
        len(cards), min_column_width=150, border=True, gap="xsmall" if screen.is_narrow() else "small"
    )
    for card in cards:
        with grid.container(gap=None):
            st.metric(literal(card.label), literal(card.value), help=card.help and literal(card.help))
            if about := " · ".join(filter(None, [(card.basis or "").capitalize(), card.note])):
                st.caption(literal(about))


def section(title: str, explanation: str = "") -> None:
    with st.container(gap=None):
        st.subheader(literal(title), anchor=False)
        if explanation:
            st.caption(literal(explanation))


def tabs(parts: Mapping[str, Callable[[], None]], key: str) -> None:
    """Tabs by their titles. Only the open one is drawn, so the others cost nothing."""
    for tab, draw in zip(st.tabs(list(parts), key=key, on_change="rerun"), parts.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def notes(sentences: Iterable[str]) -> None:
    """Small print from the library: assumptions, and what was left out."""
    if items := "".join(f"<li>{escape(in_page_words(sentence))}</li>" for sentence in sentences):
        st.html(f'<ul class="quiet notes">{items}</ul>')


def warning(sentence: str) -> None:
    """What the reader must know before acting on the answer."""
    st.warning(literal(in_page_words(sentence)), icon=":material/warning:")


def needs(sentence: str) -> None:
    """Say which input is lacking, and link to where it is given."""
    st.info(literal(in_page_words(sentence)), icon=":material/upload_file:")
    navigation.link("data", "Open the Data page")


def problem(error: Exception) -> None:
    """Explain an error without a traceback. One that was not foreseen goes to the server's log."""
    if isinstance(error, InputError):
        needs(str(error))
    elif isinstance(error, FleetshiftError):
        st.error(literal(error), icon=":material/error:")
    else:
        logging.getLogger(__name__).error("A page failed.", exc_info=error)
        st.error(UNEXPECTED, icon=":material/error:")


def download(
    label: str, name: str, make: Callable[[], bytes], *, primary: bool = False, disabled: bool = False
) -> None:
    """A button for a file that is made only when asked for. `make` must not use `st` or `state`."""
    st.download_button(
        label,
        make,
        file_name=name,
        mime=MEDIA_TYPES[name.rpartition(".")[2]],
        key=f"download-{name}",
        on_click="ignore",
        disabled=disabled,
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )


def table_downloads(what: str, stem: str, table: pd.DataFrame) -> None:
    """Buttons for a table as CSV and xlsx: `table_downloads("Offers", "offers", table)`."""
    with st.container(horizontal=True):
        download(f"{what} (CSV)", f"{stem}.csv", lambda: table_bytes(table, "csv"))
        download(f"{what} (Excel)", f"{stem}.xlsx", lambda: table_bytes(table, "xlsx"))
