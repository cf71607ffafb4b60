from importlib import import_module

from django.apps import AppConfig


class LabsiteConfig(AppConfig):
    name = "labsite"

    def ready(self) -> None:
        import_module("labsite.celery")  # tasks bind to the app that this configures
