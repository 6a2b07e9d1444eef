import socket

import pytest

from turnout_core.cli.app import app_command
from turnout_core.errors import TurnoutError


def test_a_busy_port_is_refused_in_words():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with pytest.raises(TurnoutError, match=f"port {port}.*Choose another"):
            app_command(port=port, host="127.0.0.1", no_browser=True)
