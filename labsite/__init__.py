"""The site: settings, routes, people and the `hengjian` command."""
