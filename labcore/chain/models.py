from django.db import models


class Link(models.Model):
    """`proof` is the keyed hash of one row; `digest` is that of the proof and of the link before.

    A link has its proof at once. It has no `position` yet if another transaction was extending the chain.
    """

    kind = models.CharField(max_length=12)
    row = models.BigIntegerField()
    key = models.CharField(max_length=8)
    proof = models.CharField(max_length=64)
    position = models.BigIntegerField(null=True, unique=True)
    digest = models.CharField(max_length=64, blank=True)

    class Meta:
        app_label = "budgets"  # its table, migrations and backups have this label
        indexes = [models.Index(fields=["kind", "row"])]

    def __str__(self) -> str:
        """As certificates and backups state it."""
        return f"{self.position}:{self.digest[:32]}"
