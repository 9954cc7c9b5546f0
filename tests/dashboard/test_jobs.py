"""Background work as a page sees it."""

from threading import Event

import pytest
from streamlit.testing.v1 import AppTest

from fleetshift.workspace.folder import Workspace
from fleetshift_dashboard import jobs
from fleetshift_dashboard.state import Launch, Tab


def script():
    import streamlit as st

    from fleetshift_dashboard import jobs

    given = st.session_state
    if given.pop("interrupted", False):
        st.rerun()
    number, work = given["number"], given["work"]
    given["outcome"] = jobs.run(
        "sum", lambda job: work(job, number), key=number, doing="Adding", button=given["button"]
    )


class Page:
    """Doubles a number. The work publishes a half-way result if asked, and then waits for `finish`."""

    def __init__(self, folder, button=None):
        self.gate, self.tab, self.publishes = Event(), Tab(Launch(Workspace(folder)), basemap=False), False
        self.half_way = Event()
        self.app = AppTest.from_function(script, default_timeout=120)
        for key, value in {"tab": self.tab, "work": self.work, "button": button, "number": 1}.items():
            self.app.session_state[key] = value

    def work(self, job, number):
        if self.publishes:
            job.publish(number)
        job.report(0.5, "Half-way")
        self.half_way.set()
        while not self.gate.wait(0.01):
            job.check()
        return 2 * number

    @property
    def job(self):
        return self.tab.jobs["sum"].job

    def show(self, number=None):
        if number is not None:
            self.app.session_state["number"] = number
        assert not self.app.run().exception
        return self.app.session_state["outcome"]

    def finish(self):
        self.gate.set()
        assert self.job.finished.wait(60)
        self.gate.clear()
        return self.show()


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(jobs, "PATIENT_SECONDS", 0)


def test_the_old_result_stays_marked_until_the_new_one_is_there(tmp_path):
    page = Page(tmp_path)
    assert page.show().value is None and page.app.get("progress")
    assert page.finish() == jobs.Outcome(2)
    assert page.show(5) == jobs.Outcome(2, stale=True)
    assert "Out of date" in page.app.markdown[0].value
    assert page.finish() == jobs.Outcome(10) and not page.app.markdown


def test_a_change_cancels_the_work_that_it_makes_pointless(tmp_path):
    page = Page(tmp_path)
    page.show()
    first = page.job
    page.show(2)
    assert first.finished.wait(60) and not first.results
    assert page.finish().current == 4


def test_cancelled_work_keeps_its_partial_result_and_waits_to_be_started_again(tmp_path):
    page = Page(tmp_path)
    page.publishes = True
    page.show()
    assert page.half_way.wait(60)
    page.app.button(key="cancel-sum").click()
    page.show()
    assert page.job.finished.wait(60)
    assert page.show() == jobs.Outcome(1, partial=True)
    page.app.button(key="again-sum").click()
    page.show()
    assert page.finish().current == 2


def test_work_behind_a_button_runs_only_when_asked(tmp_path):
    page = Page(tmp_path, button="Add")
    assert page.show().value is None and page.job is None
    page.app.button(key="start-sum").click()
    page.show()
    assert page.finish().current == 2
    done = page.job
    assert page.show(3) == jobs.Outcome(2, stale=True) and page.job is done


def test_a_press_counts_though_its_run_is_cut_short_before_the_button(tmp_path):
    page = Page(tmp_path, button="Add")
    page.show()
    page.app.button(key="start-sum").click()
    page.app.session_state["interrupted"] = True
    page.show()
    assert page.job is not None and page.finish().current == 2


def test_a_fault_goes_to_the_log_and_not_to_the_page(tmp_path, caplog):
    page = Page(tmp_path)
    page.show(number=object())
    assert page.finish().value is None
    assert "went wrong inside" in page.app.error[0].value and "operand" not in page.app.error[0].value
    assert "unsupported operand" in caplog.text
