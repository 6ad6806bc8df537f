"""Words and figures put together: the HTML report, and what `inspect` shows."""
