"""Users' files: decoding their text, checking TOML against a model, and writing new ones safely."""
