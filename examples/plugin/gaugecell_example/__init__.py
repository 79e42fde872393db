"""An example of a plug-in. docs/extending.md explains it."""
