"""The markdown reports: one page a paper, and an index."""

from referee.report.pages import claim_markdown, render, render_index

__all__ = ["claim_markdown", "render", "render_index"]
