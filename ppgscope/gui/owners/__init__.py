"""The owners of the window's state, one for each lifetime. docs/architecture.md has the table.

Another stream or recording is another object, so nothing is ever reset, and nothing carries over.
"""
