"""An answer as one HTML page that needs no network."""
