import logging
import re

_TOKEN_IN_PATH = re.compile(r"(/(?:v|reset)/)[^\s'\"]+")
_PASSWORD_IN_URL = re.compile(r"(://[^\s:/@]*:)[^\s@]+@")


def hide_secrets(text: str) -> str:
    return _PASSWORD_IN_URL.sub(r"\1…@", _TOKEN_IN_PATH.sub(r"\1…", text))


class HideSecrets(logging.Filter):
    """Verification and reset links are secrets, and Django logs the path of a failed request."""

    def filter(self, record: logging.LogRecord) -> bool:
        record.msg, record.args = hide_secrets(record.getMessage()), ()
        if record.exc_info:
            record.exc_text = hide_secrets(logging.Formatter().formatException(record.exc_info))
        return True
