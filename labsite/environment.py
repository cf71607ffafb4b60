"""Settings that take some reading: hosts, mail and S3."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

IMPLICIT_TLS_PORT = 465


def hosts_in(listed: str) -> list[str]:
    """Each with its port, if it has one. A pasted address loses its scheme and path."""
    entries = (entry.lower().rpartition("://")[2].partition("/")[0] for entry in re.split(r"[\s,，;]+", listed))
    return [entry for entry in entries if entry]


def without_port(host: str) -> str:
    return re.sub(r":[0-9]+$", "", host)


def hosts_with_ports(hosts: list[str]) -> dict[str, str]:
    """By the bare name, where that is reached on one port alone."""
    names = [without_port(host) for host in hosts]
    return {name: host for name, host in zip(names, hosts, strict=True) if name != host and names.count(name) == 1}


def with_escaped_login(url: str) -> str:
    """A password may be pasted as it is, with # or / or @ in it. What is escaped already stays so."""
    scheme, _, rest = url.partition("://")
    login, at, place = rest.rpartition("@")
    if not at:
        return url
    name, colon, password = login.partition(":")
    return f"{scheme}://{quote(name, safe='%')}{colon}{quote(password, safe='%')}@{place}"


@contextmanager
def _reading(variable: str) -> Iterator[None]:
    """The parser's own message would quote a part of the password."""
    try:
        yield
    except (ValueError, ImproperlyConfigured):
        sys.exit(f"{variable} cannot be read. Write it as scheme://name:password@host:port.")


def database(url: str) -> dict[str, Any]:
    with _reading("DATABASE_URL"):
        return dict(environ.Env.db_url_config(url if url.startswith("sqlite") else with_escaped_login(url)))


def mail(url: str, sender: str) -> dict[str, Any]:
    with _reading("EMAIL_URL"):
        found: dict[str, Any] = environ.Env.email_url_config(with_escaped_login(url)) if url else {}
    if found.get("EMAIL_PORT") == IMPLICIT_TLS_PORT:  # it speaks TLS from the first byte, so STARTTLS only times out
        found |= {"EMAIL_USE_SSL": True, "EMAIL_USE_TLS": False}
    login = found.get("EMAIL_HOST_USER") or ""
    return found | {"DEFAULT_FROM_EMAIL": sender or (login if "@" in login else "hengjian@localhost")}


def s3_endpoint(given: str, bucket: str) -> str:
    """Aliyun's console shows it with no scheme, and also with the bucket's name before it."""
    endpoint = given.strip().rstrip("/")
    if endpoint and "://" not in endpoint:
        endpoint = f"https://{endpoint}"
    return endpoint.replace(f"://{bucket}.oss-", "://oss-") if endpoint.endswith(".aliyuncs.com") else endpoint


def s3(env: environ.Env, bucket: str) -> dict[str, Any]:
    from botocore.config import Config  # slow to load

    endpoint = s3_endpoint(env.str("HENGJIAN_S3_ENDPOINT", default=""), bucket)
    is_oss = (urlsplit(endpoint).hostname or "").endswith(".aliyuncs.com")
    addressing = env.str("HENGJIAN_S3_ADDRESSING", default="") or ("virtual" if is_oss else None)
    checksums = env.str("HENGJIAN_S3_CHECKSUMS", default="") or ("when_required" if is_oss else None)
    config = Config(
        s3={"addressing_style": addressing},
        request_checksum_calculation=checksums,
        response_checksum_validation=checksums,
    )
    options = {
        "bucket_name": bucket,
        "endpoint_url": endpoint or None,
        "region_name": env.str("HENGJIAN_S3_REGION", default="") or None,
        "client_config": config,
        "file_overwrite": False,
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
