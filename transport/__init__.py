"""Messages, the frames that carry them, and the links that carry frames."""
