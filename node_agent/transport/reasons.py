"""What a broker's reason codes mean for a run: in words, with the cure, and whether to try again."""

from node_agent.errors import BrokerError

FAILURE = 0x80  # the lowest code that refuses something

_TOPICS = "Let this user read and write the topics antbp/#"
_FEWER = "Raise the broker's limit, or raise --nodes-per-process to need fewer connections"
_UNSUPPORTED_VERSION, _BAD_PASSWORD, _NOT_AUTHORIZED, _BANNED = 0x84, 0x86, 0x87, 0x8A
_NAMES = {
    0x00: "normal disconnection",
    0x80: "unspecified error",
    0x81: "malformed packet",
    0x82: "protocol error",
    0x83: "implementation specific error",
    _UNSUPPORTED_VERSION: "unsupported protocol version",
    0x85: "client identifier not valid",
    _BAD_PASSWORD: "bad user name or password",
    _NOT_AUTHORIZED: "not authorized",
    0x88: "server unavailable",
    0x89: "server busy",
    _BANNED: "banned",
    0x8B: "server shutting down",
    0x8C: "bad authentication method",
    0x8D: "keep alive timeout",
    0x8E: "session taken over",
    0x8F: "topic filter invalid",
    0x90: "topic name invalid",
    0x93: "receive maximum exceeded",
    0x95: "packet too large",
    0x96: "message rate too high",
    0x97: "quota exceeded",
    0x98: "administrative action",
    0x99: "payload format invalid",
    0x9C: "use another server",
    0x9D: "server moved",
    0x9F: "connection rate exceeded",
    0xA0: "maximum connect time",
    0xA2: "wildcard subscriptions not supported",
}
_CURES = {
    _NOT_AUTHORIZED: _TOPICS,
    0x8F: _TOPICS,
    0x90: _TOPICS,
    0x95: "Raise its limit on a packet's size (max_packet_size) to 17000 bytes",
    0x96: "Raise its limit on messages a second, or slow the run down with --pace",
    0x97: "Raise this user's quota",
    0xA2: "Name the run with --run",
}
# A broker ends connections for these reasons in the ordinary course of things.
_ROUTINE = {0x00, 0x89, 0x8B, 0x8D, 0x8E, 0x98, 0x9C, 0x9D, 0xA0}


class Refused(BrokerError):
    """The broker said no, and asking again will not help."""


class Unreachable(BrokerError):
    """Nothing that speaks MQTT answered."""


class NotUnderstood(BrokerError):
    """The broker may speak another version of MQTT."""


class Unanswered(Unreachable, NotUnderstood):
    """It took the connection and said nothing: it hangs, or waits for more of what it misread."""


class Expelled(BrokerError):
    """The broker ended a connection for something that the client did, and may do again."""


def hung_up() -> BrokerError:
    return NotUnderstood(
        "it hung up without an answer. A broker does so at its limit of connections "
        "(max_connections), or if it wants a password, TLS, a client certificate or WebSockets"
    )


def other_version() -> BrokerError:
    return NotUnderstood("what answers there does not speak MQTT 5")


def connection_refused(code: int, text: str | None) -> BrokerError:
    if code == _UNSUPPORTED_VERSION:
        return other_version()
    if code in (_BAD_PASSWORD, _NOT_AUTHORIZED, _BANNED):
        return Refused(
            f"it refused the credentials ({_words(code, text)}). "
            "Set ANTBP_BROKER_USERNAME and ANTBP_BROKER_PASSWORD"
        )
    return BrokerError(f"it refused the connection ({_words(code, text)}). {_FEWER}")


def subscription_refused(code: int, text: str | None) -> BrokerError:
    quota = "A node needs one for each peer, and three more: raise its quota on subscriptions"
    cure = {0x97: quota, FAILURE: f"{_TOPICS}. {quota}"}.get(code, _CURES.get(code, _TOPICS))
    return Refused(f"it refused a subscription ({_words(code, text)}). {cure}")


def disconnected(code: int, text: str | None) -> BrokerError:
    reason = f"it closed the connection ({_words(code, text)})"
    if code in _ROUTINE:
        return BrokerError(reason)
    return Expelled(f"{reason}. {_CURES.get(code, 'Its log may say more')}")


def _words(code: int, text: str | None) -> str:
    name = f"0x{code:02X}, {_NAMES.get(code, 'an unknown reason')}"
    return f"{name}: {text[:200]!r}" if text else name
