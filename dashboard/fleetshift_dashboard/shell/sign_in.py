"""The password that stands between other machines and the data."""

import hmac
import time
from threading import Lock

import streamlit as st

from fleetshift_dashboard import state

PAUSE_SECONDS = 1.0
_one_at_a_time = Lock()


def admitted() -> bool:
    return state.tab().signed_in or not state.tab().launch.password


def show() -> None:
    with st.form("sign-in", width=380):
        st.subheader("Sign in to Fleetshift", anchor=False)
        entered = st.text_input("Password", type="password", autocomplete="current-password")
        if not st.form_submit_button("Sign in", type="primary"):
            return
        if _is_right(entered):
            state.tab().signed_in = True
            st.rerun()
        st.error("That is not the password. Ask whoever started Fleetshift.")


def _is_right(entered: str) -> bool:
    """A wrong try holds up all others, so guessing is slow however many tabs are open."""
    with _one_at_a_time:
        right = hmac.compare_digest(entered.encode(), state.tab().launch.password.encode())
        time.sleep(0 if right else PAUSE_SECONDS)
    return right
