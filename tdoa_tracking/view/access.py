"""Who may see the page. It carries a room's sound, so no other site in the user's browser may reach it."""

from __future__ import annotations

import ipaddress
import secrets
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

from tdoa_tracking.support.parameters import Config, parameter

USUAL_PORT = 8742
_OWN_MACHINE = ("127.0.0.1", "::1", "localhost")
_EVERY_ADDRESS = ("0.0.0.0", "::")


@dataclass(frozen=True)
class ViewConfig(Config):
    view_host: str = parameter("127.0.0.1", "The page's address. Any other, such as 0.0.0.0, puts a token in its URL")
    view_port: int = parameter(0, f"The page's port; 0 takes {USUAL_PORT}, or else any that is free", "", (0, 65535))


class Access:
    def __init__(self, host: str) -> None:
        self._token = "" if host in _OWN_MACHINE else secrets.token_urlsafe(16)
        machine = socket.gethostname().lower()
        self._shown = machine if host in _EVERY_ADDRESS else host
        self._names = {"localhost", host.lower(), *((machine, f"{machine}.local") if self._token else ())}

    def url(self, port: int) -> str:
        host = f"[{self._shown}]" if ":" in self._shown else self._shown
        return f"http://{host}:{port}/" + (f"?token={self._token}" if self._token else "")

    def refusal(self, host: str, origin: str | None, token: str) -> str:
        """From a request's Host and Origin headers. Empty if it is let in."""
        if not self._is_ours(host):
            return "this is not the name of the page's host: use the printed URL, or an IP address"
        if origin is not None and origin.lower() not in (f"http://{host.lower()}", f"https://{host.lower()}"):
            return "another site may not use this page"
        if self._token and not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return "the token is missing or old: use the whole URL that was printed at the start"
        return ""

    def _is_ours(self, host: str) -> bool:
        """A stranger's name can be made to resolve to our address (DNS rebinding), but a literal address cannot."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback or bool(self._token)
        except ValueError:
            return False
