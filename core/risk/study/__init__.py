"""A whole study: its variants side by side, its main contributors, and what would help."""
