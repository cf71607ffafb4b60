"""What a program can rely on: names, arguments, commands, routes and tasks. Run as a module, it prints that."""

import ast
import inspect
import json
import os
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel

PACKAGES = ("labsite", "orders", "certificates", "budgets", "instruments", "labcore")


def arguments(function):
    """As written in a signature: `name`, `name=` with a default, and `*` before those that only go by keyword."""
    written = []
    for p in inspect.signature(function).parameters.values():
        if p.kind == p.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        written.append(stars + p.name + "=" * (p.default is not p.empty))
    return " ".join(written)


def _to_build(cls):
    """Of a class that takes the project's own arguments."""
    if issubclass(cls, BaseModel):
        return " ".join(["*", *(name + "=" * (not field.is_required()) for name, field in cls.model_fields.items())])
    has_fields = hasattr(cls, "__dataclass_fields__") or issubclass(cls, tuple)
    return arguments(cls) if has_fields or getattr(cls.__init__, "__module__", "").startswith(PACKAGES) else ""


def signature_of(found):
    if inspect.isclass(found):
        return _to_build(found)
    return arguments(found) if inspect.isroutine(inspect.unwrap(found)) and callable(found) else ""


def _defined(body, with_imports):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        if isinstance(node, ast.ClassDef) and node.name != "Meta" and not node.name.startswith("_"):
            members = (n.name for n in node.body if isinstance(n, ast.FunctionDef | ast.ClassDef) and n.name != "Meta")
            yield from (f"{node.name}.{name}" for name in members if not name.startswith("_"))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = (t for target in targets for t in getattr(target, "elts", [target]))
            yield from (name.id for name in names if isinstance(name, ast.Name))
        elif with_imports and isinstance(node, ast.ImportFrom) and node.module.startswith(with_imports):
            yield from (alias.name for alias in node.names)


def look_up(module, name):
    found = import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    return found


def names(root):
    listed = {}
    for path in sorted(path for package in PACKAGES for path in (root / package).rglob("*.py")):
        module = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        own = _defined(ast.parse(path.read_text(encoding="utf-8")).body, path.stem == "__init__" and f"{module}.")
        listed[module] = {name: signature_of(look_up(module, name)) for name in own if not name.startswith("_")}
    return listed


def commands():
    from django.core.management import get_commands, load_command_class

    def options(name, app):
        actions = load_command_class(app, name).create_parser("hengjian", name)._actions
        return " ".join(flag for action in actions for flag in action.option_strings or [action.dest])

    return {name: options(name, app) for name, app in sorted(get_commands().items()) if app in PACKAGES}


def routes(patterns=None, prefix=""):
    from django.urls import get_resolver

    for pattern in patterns or get_resolver().url_patterns:
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, prefix + str(pattern.pattern))
        else:
            yield f"{prefix}{pattern.pattern} {pattern.name}"


def tasks():
    from celery import current_app

    current_app.loader.import_default_modules()
    return {name: arguments(task.run) for name, task in sorted(current_app.tasks.items()) if name.startswith(PACKAGES)}


def models():
    from django.apps import apps

    own = (model for model in apps.get_models() if model.__module__.startswith(PACKAGES))
    return {m._meta.label: " ".join([m._meta.db_table, *(field.name for field in m._meta.fields)]) for m in own}


if __name__ == "__main__":
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    surface = {"names": names(Path.cwd()), "commands": commands(), "routes": list(routes())}
    print(json.dumps(surface | {"tasks": tasks(), "models": models()}, indent=1, ensure_ascii=False))
