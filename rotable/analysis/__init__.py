"""Questions that take more than one run, and the pages that answer them."""
