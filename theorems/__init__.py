"""Claims, the methods that decide them, and the bundled papers."""
