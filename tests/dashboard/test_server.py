"""Starting the dashboard, and what it refuses to start with."""

import socket

import pytest

from fleetshift.cli import main
from fleetshift.runtime.errors import InputError
from fleetshift_dashboard.shell.server import demand_password


def refusal(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["dashboard", "--no-browser", *map(str, arguments)])
    assert stop.value.code == 2
    return capsys.readouterr().err


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "192.0.2.1"])
def test_any_address_beyond_loopback_needs_a_password(address):
    for password in ("", "short"):
        with pytest.raises(InputError, match="FLEETSHIFT_PASSWORD"):
            demand_password(address, address, password)
    demand_password(address, address, "long enough")


def test_a_busy_port_is_explained(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"Port {port} is already in use" in refusal(capsys, "--port", port, "--workspace", tmp_path)


@pytest.mark.parametrize("style", ["style.json", "file:///style.json", "https://", ""])
def test_a_style_must_be_a_web_address(tmp_path, capsys, style):
    assert "is not a web address" in refusal(capsys, "--basemap-style", style, "--workspace", tmp_path)


def test_bad_files_and_workspaces_are_refused_before_anything_is_served(tmp_path, capsys):
    (tmp_path / "menu.csv").write_text("dish,price\nsoup,4\n")
    for name in ("absent.csv", "menu.csv"):
        assert name in refusal(capsys, tmp_path / name, "--port", 0, "--workspace", tmp_path)
    (tmp_path / "workspace.json").write_text('{"format": 7}')
    assert "format 7" in refusal(capsys, "--port", 0, "--workspace", tmp_path)
