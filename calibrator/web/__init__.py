"""Read-only pages and a JSON API over a catalogue. Needs the `serve` extra."""
