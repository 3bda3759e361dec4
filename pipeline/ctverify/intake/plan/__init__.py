"""The reading plan: what project.toml says of the sheets, and the answers that are written to it."""
