"""Every setting that a lab may change comes from the environment; docs/operations.md lists them."""

import os
from pathlib import Path
from typing import Any

import django_stubs_ext
import environ
from kombu import Queue

from labcore.assets import ASSETS
from labsite import environment
from labsite.data_dir import data_dir, read_secret_key

django_stubs_ext.monkeypatch()
env = environ.Env()

DATA_DIR = data_dir()
KEYS_DIR = DATA_DIR / "keys"
SECRET_KEY = env.str("HENGJIAN_SECRET_KEY", default="") or read_secret_key(DATA_DIR)
DEBUG = env.bool("HENGJIAN_DEBUG", default=False)
_hosts = environment.hosts_in(env.str("HENGJIAN_ALLOWED_HOSTS", default=""))
PUBLIC_HOSTS = [environment.without_port(host) for host in _hosts]
HOSTS_WITH_PORTS = environment.hosts_with_ports(_hosts)
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *PUBLIC_HOSTS]

INSTALLED_APPS = [
    "labsite",
    "certificates",
    "budgets",
    "instruments",
    "labcore.people",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "bootstrap",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_filters",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_tables2",
    "ninja",
    "simple_history",
]

# What a lower package needs of a higher one, which it may not import.
INSTRUMENT_TYPES = "budgets.procedures.SPECS"
ORDER_NOTICES = "orders.announcing"

MIDDLEWARE = [
    "labsite.middleware.restore_public_port",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "labsite.middleware.SessionsOnAFullDisk",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "labsite.middleware.content_security_policy",
    "labsite.middleware.limit_request_size",
    "labsite.repeated_posts.answer_once",
    "labsite.middleware.AccessMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "labsite.urls"
WSGI_APPLICATION = "labsite.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates", Path(__file__).parents[1] / "budgets" / "procedures"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "labsite.context.site",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "crispy_forms.templatetags.crispy_forms_tags",
                "labcore.templatetags.text",
                "budgets.templatetags.sheets",
                "certificates.templatetags.paper",
                "orders.template_filters",
            ],
        },
    }
]
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
CRISPY_FAIL_SILENTLY = False
DJANGO_TABLES2_TEMPLATE = "parts/table.html"
MESSAGE_TAGS = {40: "danger"}

# Database, cache and tasks: embedded unless DATABASE_URL and REDIS_URL say otherwise.
_SQLITE = "django.db.backends.sqlite3"
DATABASES: dict[str, Any] = {"default": {"ENGINE": _SQLITE, "NAME": DATA_DIR / "hengjian.sqlite3"}}
if env.str("DATABASE_URL", default=""):
    DATABASES = {"default": environment.database(env.str("DATABASE_URL"))}
if DATABASES["default"]["ENGINE"] == _SQLITE:
    DATABASES["default"]["ENGINE"] = "labcore.sqlite"
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",  # SQLite has no row locks, so each transaction takes the one write lock
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}

REDIS_URL = environment.with_escaped_login(env.str("REDIS_URL", default=""))
TASKS_RUN = "broker" if REDIS_URL else "thread"
if REDIS_URL:
    _timeouts = {"socket_connect_timeout": 2, "socket_timeout": 2}
    CACHES = {
        "default": {
            "BACKEND": "django.core.cache.backends.redis.RedisCache",
            "LOCATION": REDIS_URL,
            "OPTIONS": _timeouts,
        }
    }

RENDERERS = env.int("HENGJIAN_RENDERERS", default=min(os.cpu_count() or 1, 4))
SWEEP_SECONDS = env.int("HENGJIAN_SWEEP_SECONDS", default=60)
CELERY_BROKER_URL = REDIS_URL or "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 2}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
# So that none waits for another. A worker that names no queue takes them all.
CELERY_TASK_QUEUES = [Queue(name, routing_key=name) for name in ("celery", "issuing", "mail", "jobs")]
CELERY_TASK_ROUTES = {
    "certificates.tasks.issue_certificate": {"queue": "issuing"},
    "certificates.tasks.send_notice": {"queue": "mail"},
    "instruments.tasks.*": {"queue": "jobs"},
    "budgets.tasks.*": {"queue": "jobs"},
    "labsite.tasks.*": {"queue": "jobs"},
}
CELERY_BEAT_SCHEDULER = "labsite.operations.beat:Scheduler"
CELERY_BEAT_SCHEDULE: dict[str, dict[str, Any]] = {
    "sweep": {"task": "certificates.tasks.sweep", "schedule": SWEEP_SECONDS, "options": {"expires": SWEEP_SECONDS}},
    "remind": {"task": "certificates.tasks.remind", "schedule": 3600, "options": {"expires": 3600}},
    "back-up": {"task": "labsite.tasks.back_up", "schedule": 3600, "options": {"expires": 3600}},
}

# Files. Nothing under MEDIA_ROOT has a URL: views check who asks.
MEDIA_ROOT = DATA_DIR / "files"
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "labcore.files.storage.DurableStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := env.str("HENGJIAN_S3_BUCKET", default=""):
    STORAGES["default"] = environment.s3(env, _bucket)
DRAFTS_DIR = DATA_DIR / "drafts"
BACKUP_DIR = Path(env.str("HENGJIAN_BACKUP_DIR", default="") or DATA_DIR / "backups" / "daily").expanduser()
BACKUP_DAYS = env.int("HENGJIAN_BACKUP_DAYS", default=7)
BACKUP_MONTHS = env.int("HENGJIAN_BACKUP_MONTHS", default=3)
DISK_WARNING_BYTES = 10**6 * env.int("HENGJIAN_DISK_WARNING_MB", default=1000)
TIMESTAMP_URL = env.str("HENGJIAN_TIMESTAMP_URL", default="")
TIMESTAMP_CA = env.str("HENGJIAN_TIMESTAMP_CA", default="")
MAX_REQUEST_BYTES = 25_000_000
DATA_UPLOAD_MAX_MEMORY_SIZE = 2_700_000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

# People
AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
PASSWORD_HASHERS = ["labcore.people.hashers.InTurns"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 60 * env.int("HENGJIAN_IDLE_MINUTES", default=60)
RESET_HOLD_HOURS = env.int("HENGJIAN_RESET_HOLD_HOURS", default=72)
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # hours
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"
AXES_SENSITIVE_PARAMETERS = ["password", "code"]
AXES_DISABLE_ACCESS_LOG = True
# A lab's people share one address, so locking by address would lock them all.
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
OTP_TOTP_ISSUER = "Hengjian"
CSRF_FAILURE_VIEW = "labsite.views.csrf_failure"

# Behind a proxy that ends TLS and sets X-Forwarded-Proto and X-Forwarded-For.
HTTPS = env.bool("HENGJIAN_HTTPS", default=False)
CSRF_TRUSTED_ORIGINS = [f"http{'s' * HTTPS}://{host}" for host in _hosts if host not in PUBLIC_HOSTS]
if HTTPS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^health/$"]
    SECURE_HSTS_SECONDS = 31_536_000
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

MAIL_ENABLED = bool(env.str("EMAIL_URL", default=""))
globals().update(environment.mail(env.str("EMAIL_URL", default=""), env.str("HENGJIAN_MAIL_FROM", default="")))
EMAIL_TIMEOUT = 15

LANGUAGE_CODE = "en"
LANGUAGES = [("zh-hans", "简体中文"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 31_536_000
LOCALE_PATHS = [ASSETS / "locale"]
FORMAT_MODULE_PATH = "labsite.formats"
TIME_ZONE = CELERY_TIMEZONE = env.str("HENGJIAN_TIME_ZONE", default="") or "Asia/Shanghai"
USE_TZ = True

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"secrets": {"()": "labsite.logs.HideSecrets"}},
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain", "filters": ["secrets"]}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "hengjian": {"level": env.str("HENGJIAN_LOG_LEVEL", default="INFO")},
        "fontTools": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
NINJA_PAGINATION_CLASS = "labsite.paging.Paging"
