from importlib import import_module

from django.apps import AppConfig


class CertificatesConfig(AppConfig):
    name = "certificates"

    def import_models(self) -> None:
        super().import_models()
        import_module("certificates.numbers.models")
        import_module("certificates.designs.models")

    def ready(self) -> None:
        import_module("certificates.tasks")  # notices start its tasks by name
