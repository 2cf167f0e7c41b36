"""A report inside a notebook's page."""

import html

# The frame's height until its script has measured it, and wherever scripts do not run.
HEIGHT = 720


def frame(page: str) -> str:
    """`page` in a frame, which keeps its styles and its ids apart from the notebook's."""
    quoted = page.replace("&", "&amp;").replace('"', "&quot;")
    fit = (
        "const page = this.contentDocument.documentElement;"
        "const fit = () => { if (page.offsetHeight) this.style.height = page.offsetHeight + 'px' };"
        "fit(); new ResizeObserver(() => requestAnimationFrame(fit)).observe(page)"
    )
    return (
        f'<iframe title="racheck certificate" sandbox="allow-same-origin" srcdoc="{quoted}"'
        f' style="width: 100%; height: {HEIGHT}px; border: 0" onload="{html.escape(fit)}"></iframe>'
    )


def plain(table: str, cause: str) -> str:
    """The table alone, and why there are no pictures."""
    return f"<pre>{html.escape(table)}\nno pictures: {html.escape(cause)}</pre>"
